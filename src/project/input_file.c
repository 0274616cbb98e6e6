#include "project/input_file.h"

#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/path.h"

bool input_file_find(struct plan *plan, const char *pattern, struct path_list *found, struct error *error)
{
	if (*pattern != '/' || !plan->root_folder)
		return file_pattern_expand(&plan->arena, plan->directory, pattern, found, error);
	uint32_t index = found->paths.count;
	bool done = file_pattern_expand(&plan->arena, plan->root_folder, pattern + strspn(pattern, "/"), found, error);
	for (; index < found->paths.count; index++)
		found->paths.items[index] = path_join(&plan->arena, "/", found->paths.items[index]);
	return done;
}

const char *input_file_suggest(struct plan *plan, const char *pattern, const char *kind,
			       char hint[SUGGESTION_TEXT_SIZE])
{
	struct path_list neighbours = { 0 };
	struct suggestion suggestion = { .wanted = pattern };
	input_file_find(plan, path_join(&plan->arena, path_directory(&plan->arena, pattern), kind), &neighbours, NULL);
	LIST_EACH(neighbour, neighbours.paths)
		suggestion_offer(&suggestion, *neighbour);
	return suggestion_format(&suggestion, hint);
}

const char *input_file_path(struct plan *plan, const char *stored_path)
{
	return *stored_path == '/' && plan->root_folder
		       ? arena_format(&plan->arena, "%s%s", plan->root_folder, stored_path)
		       : path_join(&plan->arena, plan->directory, stored_path);
}

void input_file_record(struct plan *plan, const char *path, const char *stored_path, const void *bytes, size_t size)
{
	plan->input_bytes += size;
	if (plan->input_bytes > IMAGE_MAX_FILES_SIZE)
		return;
	struct arena *arena = &plan->arena;
	LIST_PUSH(arena, plan->inputs,
		  (struct plan_input){ arena_copy_text(arena, path),
				       stored_path ? arena_copy_text(arena, stored_path) : NULL,
				       size ? arena_copy(arena, bytes, size) : "", size });
}

bool input_file_read(struct plan *plan, const char *path, const char *stored_path, size_t limit, struct text *bytes,
		     struct error *error)
{
	size_t start = bytes->length;
	if (!file_read(path, limit, bytes, error))
		return false;
	input_file_record(plan, path, stored_path, text_string(bytes) + start, bytes->length - start);
	return true;
}

bool input_file_read_text(struct plan *plan, const char *path, const char *stored_path, size_t limit, struct text *text,
			  struct error *error)
{
	struct text bytes = { 0 };
	bool done = input_file_read(plan, path, stored_path, limit, &bytes, error) &&
		    (encoding_decode(bytes.bytes, bytes.length, text, error) || error_prefix(error, "%s", path));
	text_release(&bytes);
	return done;
}

/* Links are not resolved where that can be avoided, since the project names its files through them. */
static const char *from_directory(struct plan *plan, const char *path)
{
	const char *prefix = path_join(&plan->arena, plan->directory, "");
	size_t length = strlen(prefix);
	if (strncmp(path, prefix, length) == 0 && (length || *path != '/'))
		return path + length + strspn(path + length, "/");
	return *path == '/' ? path : path_relative(&plan->arena, plan->directory, path);
}

static const char *argument_from_directory(struct plan *plan, const char *path)
{
	if (!path_is_directory(path))
		return path_relative(&plan->arena, plan->directory, path);
	const char *inside = path_relative(&plan->arena, plan->directory, path_join(&plan->arena, path, "."));
	return path_directory(&plan->arena, inside);
}

void input_file_record_arguments(struct plan *plan, const char *const *paths, size_t count)
{
	struct arena *arena = &plan->arena;
	const struct project_options *options = plan->options;
	for (size_t index = 0; index < count; index++) {
		const char *path = argument_from_directory(plan, paths[index]);
		LIST_PUSH(arena, plan->arguments, *path == '-' ? arena_format(arena, "./%s", path) : path);
	}
	if (options->overflow != PROJECT_OVERFLOW_AS_WRITTEN)
		LIST_PUSH(arena, plan->arguments,
			  options->overflow == PROJECT_OVERFLOW_WRAP ? "--overflow=wrap" : "--overflow=fault");
	if (options->dialect)
		LIST_PUSH(arena, plan->arguments, arena_format(arena, "--dialect=%s", options->dialect));
	if (options->cycle_ns)
		LIST_PUSH(arena, plan->arguments, arena_format(arena, "--cycle=%jdns", (intmax_t)options->cycle_ns));
	if (options->serve_section)
		LIST_PUSH(arena, plan->arguments,
			  arena_format(arena, "--%s=%s", options->serve_section, options->serve_endpoint));
}

static int compare_inputs(const void *one, const void *other)
{
	return strcmp(((const struct plan_input *)one)->stored_path, ((const struct plan_input *)other)->stored_path);
}

static void store_files(struct plan *plan, struct image *image)
{
	struct name_map sources = { 0 };
	for (uint32_t index = 0; index < image->sources.count; index++)
		name_map_put(&sources, &plan->arena, image->sources.items[index]->path, &image->sources.items[index]);
	LIST_EACH(input, plan->inputs)
		if (!input->stored_path)
			input->stored_path = from_directory(plan, input->path);
	if (plan->inputs.count)
		qsort(plan->inputs.items, plan->inputs.count, sizeof(*plan->inputs.items), compare_inputs);
	LIST_EACH(input, plan->inputs) {
		if (input > plan->inputs.items && compare_inputs(input - 1, input) == 0)
			continue;
		struct image_file file = { arena_copy_text(&image->arena, input->stored_path), IR_NONE, NULL,
					   input->size };
		const struct source **source = name_map_get(&sources, file.path);
		if (source && (*source)->length == file.size && memcmp((*source)->text, input->bytes, file.size) == 0) {
			file.source = (uint32_t)(source - image->sources.items);
			file.bytes = (*source)->text;
		} else {
			file.bytes = arena_copy(&image->arena, input->bytes, file.size);
		}
		LIST_PUSH(&image->arena, image->files, file);
	}
}

void input_file_store(struct plan *plan, struct image *image, const struct image *sibling)
{
	if (plan->is_built)
		return;
	if (plan->input_bytes > IMAGE_MAX_FILES_SIZE) {
		if (!sibling)
			report_warning(plan->report, NOWHERE,
				       "the project's files exceed %d MiB, so 'upload' will give back only the sources",
				       IMAGE_MAX_FILES_SIZE >> 20);
		return;
	}
	LIST_EACH(argument, plan->arguments)
		LIST_PUSH(&image->arena, image->arguments, arena_copy_text(&image->arena, *argument));
	if (!sibling) {
		store_files(plan, image);
		return;
	}
	LIST_EACH(file, sibling->files)
		LIST_PUSH(&image->arena, image->files, *file);
}
