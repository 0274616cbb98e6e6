#include "project/sources.h"

#include <string.h>
#include <sys/stat.h>

#include "base/path.h"
#include "import/import.h"
#include "project/field.h"
#include "project/file_pattern.h"
#include "project/imported.h"
#include "project/input_file.h"

static bool is_new_file(struct plan *plan, const char *path)
{
	struct stat status;
	if (stat(path, &status) != 0)
		return true;
	char *key = arena_format(&plan->arena, "%jx:%jx", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	if (name_map_get(&plan->source_files, key))
		return false;
	name_map_put(&plan->source_files, &plan->arena, key, key);
	return true;
}

static bool is_past_limits(const struct plan *plan)
{
	return plan->source_bytes > IEC_MAX_TOTAL_SIZE || plan->sources.count > PLAN_MAX_SOURCES;
}

void sources_add_file(struct plan *plan, const char *path, const char *stored_path, struct span span)
{
	if (is_past_limits(plan) || !is_new_file(plan, path))
		return;
	if (import_is_editor_file(path)) {
		imported_add(plan, path, stored_path, span);
		return;
	}
	struct text text = { 0 };
	struct error error;
	bool is_read = input_file_read_text(plan, path, stored_path, IEC_MAX_SOURCE_SIZE, &text, &error);
	if (is_read) {
		const struct source *source = source_create(&plan->arena, path, text_string(&text), text.length);
		LIST_PUSH(&plan->arena, plan->sources, (struct plan_source){ source, stored_path });
		plan->source_bytes += text.length;
	}
	text_release(&text);
	if (is_past_limits(plan))
		is_read = error_set(&error, "with %s, the sources exceed the limit of %d files and %d MiB", path,
				    PLAN_MAX_SOURCES, IEC_MAX_TOTAL_SIZE >> 20);
	if (!is_read)
		plan->lacks_sources = !report_error(plan->report, span, "%s", error.message);
}

static bool report_no_match(struct plan *plan, const char *pattern, struct span span)
{
	const char *path = path_join(&plan->arena, plan->directory, pattern);
	if (path_is_directory(path))
		return report_error(plan->report, span, "'%s' is a folder; name its files, as in '%s'", pattern,
				    path_join(&plan->arena, pattern, "*.st"));
	char hint[SUGGESTION_TEXT_SIZE];
	return report_error(plan->report, span, "no source file matches '%s'%s", path,
			    input_file_suggest(plan, pattern, "*", hint));
}

static bool add_matches(struct plan *plan, const struct tree *node)
{
	const char *pattern;
	struct path_list found = { 0 };
	struct error error;
	if (!field_text(plan->report, node, &plan->arena, &pattern))
		return false;
	const char *editor_file = import_find(&plan->arena, input_file_path(plan, pattern));
	if (editor_file)
		LIST_PUSH(&plan->arena, found.paths, path_join(&plan->arena, pattern, path_name(editor_file)));
	else if (!input_file_find(plan, pattern, &found, &error))
		return report_error(plan->report, node->span, "%s", error.message);
	LIST_EACH(path, found.paths)
		sources_add_file(plan, input_file_path(plan, *path), *path, node->span);
	return found.paths.count || report_no_match(plan, pattern, node->span);
}

void sources_add_listed(struct plan *plan, const struct tree *list)
{
	const struct tree *items;
	uint32_t count = field_items(list, &items);
	if (count > PLAN_MAX_SOURCES) {
		plan->lacks_sources = true;
		report_error(plan->report, field_key_span(list), "a project has at most %d sources", PLAN_MAX_SOURCES);
		return;
	}
	for (uint32_t index = 0; index < count && plan->report->errors <= REPORT_MOST_SHOWN; index++)
		if (!add_matches(plan, &items[index]))
			plan->lacks_sources = true;
}

/* The option comes before the project file's key, and that before what a source's format implies. */
static void override_dialects(struct plan *plan)
{
	uint32_t dialect = DIALECT_COUNT;
	field_choice(plan->report, tree_get(plan->root, "dialect"), dialect_names, &dialect);
	if (plan->options->dialect)
		dialect = dialect_named(plan->options->dialect);
	for (uint32_t index = 0; index < plan->sources.count && dialect != DIALECT_COUNT; index++)
		dialect_assign(plan->sources.items[index].source, dialect);
}

bool sources_all_wrap(const struct plan *plan)
{
	LIST_EACH(own, plan->sources)
		if (!dialects[own->source->dialect].wraps)
			return false;
	return plan->sources.count;
}

typedef LIST_OF(const char *) program_list;

/* Every text under a key `programs`. What is wrong there is reported when the tasks are read. */
static void list_programs(struct plan *plan, const struct tree *node, bool is_program, program_list *programs)
{
	if (is_program && !node->count && node->text)
		LIST_PUSH(&plan->arena, *programs, node->text);
	for (uint32_t index = 0; index < node->count; index++)
		list_programs(plan, &node->items[index],
			      is_program || &node->items[index] == tree_get(node, "programs"), programs);
}

static struct iec_options compiler_options(struct plan *plan)
{
	program_list programs = { 0 };
	const struct tree *devices = tree_get(plan->root, "devices");
	for (uint32_t index = 0; devices && index < devices->count; index++)
		if (tree_get(&devices->items[index], "resources"))
			list_programs(plan, tree_get(&devices->items[index], "resources"), false, &programs);
	uint32_t pool_kib = 0;
	field_integer(plan->report, tree_get(plan->root, "dynamic_memory_kib"), 1, IR_MAX_MEMORY_SIZE >> 11, &pool_kib);
	return (struct iec_options){ programs.items, programs.count, pool_kib << 10 };
}

void sources_compile(struct plan *plan)
{
	override_dialects(plan);
	if (plan->lacks_sources)
		return;
	LIST_OF(const struct source *) sources = { 0 };
	LIST_EACH(own, plan->sources) {
		name_map_put(&plan->source_paths, &plan->arena, own->source->path, own);
		if (!own->is_imported)
			LIST_PUSH(&plan->arena, sources, own->source);
	}
	LIST_EACH(import, plan->imports)
		LIST_EACH(source, (*import)->sources)
			LIST_PUSH(&plan->arena, sources, *source);
	struct iec_options options = compiler_options(plan);
	plan->unit = iec_compile_with(sources.items, sources.count, &options, plan->report);
}

/* It declares tasks and instances. An image is the same whatever its name, layout and comments are. */
static void forget_project_file(struct ir_module *module, uint32_t file)
{
	module->files.items[file] = "<project>";
	LIST_EACH(function, module->functions)
		for (uint32_t index = 0; function->file == file && index < function->instructions.count; index++)
			function->instructions.items[index].line = 1;
	const struct ir_type *root = &module->types.items[module->root];
	for (uint32_t index = 0; index < root->field_count; index++)
		if (root->fields[index].file == file)
			((struct ir_field *)root->fields)[index].line = 1;
}

void sources_store(const struct plan *plan, struct image *image, const struct image *sibling)
{
	for (uint32_t index = 0; index < plan->sources.count; index++) {
		const struct plan_source *own = &plan->sources.items[index];
		LIST_PUSH(&image->arena, image->sources,
			  sibling ? sibling->sources.items[index]
				  : source_create(&image->arena, own->stored_path, own->source->text,
						  own->source->length));
	}
}

void sources_rename(const struct plan *plan, struct ir_module *module)
{
	const char *project_file = plan->root ? plan->root->span.source->path : "";
	for (uint32_t file = 0; file < module->files.count; file++) {
		const struct plan_source *own = plan_find_source(plan, module->files.items[file]);
		if (own)
			module->files.items[file] = arena_copy_text(&module->arena, own->stored_path);
		else if (strcmp(module->files.items[file], project_file) == 0)
			forget_project_file(module, file);
	}
}
