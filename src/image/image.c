#include "image/image.h"

#include <stdlib.h>
#include <string.h>

#include "base/names.h"

struct image *image_create(const char *project, const char *device)
{
	struct image *image = memory_allocate(1, sizeof(*image));
	image->project = arena_copy_text(&image->arena, project);
	image->device = arena_copy_text(&image->arena, device);
	image->address = image->equipment = image->location = "";
	image->retain_interval_ns = MS(100);
	image->realtime = (struct image_realtime){ .priority = 80, .lock_memory = true };
	image->forcing.allowed = true;
	return image;
}

void image_destroy(struct image *image)
{
	if (!image)
		return;
	LIST_EACH(resource, image->resources)
		ir_module_destroy(resource->module);
	arena_release(&image->arena);
	free(image);
}

const char *image_resource_name(enum image_resource_kind kind)
{
	return kind == IMAGE_RESOURCE_FS ? "fs" : "st";
}

const struct source *image_find_source(const struct image *image, const char *path)
{
	for (uint32_t index = 0; index < image->sources.count; index++)
		if (strcmp(image->sources.items[index]->path, path) == 0)
			return image->sources.items[index];
	return NULL;
}

bool image_has_files_of(const struct image *image, const struct image *other)
{
	bool is_same = image->files.count == other->files.count && image->arguments.count == other->arguments.count;
	for (uint32_t index = 0; is_same && index < image->files.count; index++) {
		const struct image_file *own = &image->files.items[index], *file = &other->files.items[index];
		is_same = strcmp(own->path, file->path) == 0 && own->size == file->size &&
			  memcmp(own->bytes, file->bytes, own->size) == 0;
	}
	for (uint32_t index = 0; is_same && index < image->arguments.count; index++)
		is_same = strcmp(image->arguments.items[index], other->arguments.items[index]) == 0;
	return is_same || !other->files.count;
}

bool image_task_precedes(enum image_resource_kind one_kind, const struct image_task *one,
			 enum image_resource_kind other_kind, const struct image_task *other)
{
	if (one->priority != other->priority)
		return one->priority < other->priority;
	if (one_kind != other_kind)
		return one_kind == IMAGE_RESOURCE_FS;
	return one->cycle_ns < other->cycle_ns;
}

uint64_t image_end_bits(const struct image_end *end, const struct image_run *run)
{
	if (run->kind == IR_BOOL && end->kind == IMAGE_END_AREA)
		return run->count;
	return (uint64_t)run->count * ir_kinds[image_end_run_kind(end, run)].size * 8;
}

const struct image_drawing *image_find_drawing(const struct image *image, const char *name, struct error *error)
{
	struct suggestion suggestion = { .wanted = name };
	LIST_EACH(drawing, image->drawings) {
		if (names_equal(drawing->name, name))
			return drawing;
		suggestion_offer(&suggestion, drawing->name);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	error_set(error, "the project has no LD, FBD, CFC or SFC diagram '%.128s'%s", name,
		  suggestion_format(&suggestion, hint));
	return NULL;
}
