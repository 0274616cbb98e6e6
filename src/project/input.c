#include "project/input.h"

#include <string.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/path.h"
#include "image/format.h"
#include "import/import.h"
#include "project/document.h"
#include "project/field.h"
#include "project/file_pattern.h"
#include "project/input_file.h"
#include "project/resource.h"
#include "project/sources.h"

#define FORMAT "1"

bool project_is_source(const char *path)
{
	static const char *const extensions[] = { "st", "il", "iec", "iecst", "scl", "exp", "txt" };
	for (size_t index = 0; index < COUNT_OF(extensions); index++)
		if (path_has_extension(path, extensions[index]))
			return !path_is_directory(path);
	return false;
}

/* A file's name may be in any encoding. */
static const char *name_from_path(struct plan *plan, const char *path)
{
	const char *stem = path_stem(&plan->arena, path);
	return utf8_is_valid(stem, strlen(stem)) ? stem : "project";
}

static bool check_format(struct report *report, const struct tree *root)
{
	const struct tree *format = tree_get(root, "format");
	if (!format)
		report_error(report, root->span,
			     "the key 'format' is missing; start the file with 'format: " FORMAT "'");
	return !format || strcmp(format->text, FORMAT) == 0 ||
	       report_error(report, format->span,
			    "unknown project format '%.20s'; this version reads 'format: " FORMAT "'", format->text);
}

bool input_take_document(struct plan *plan, const char *path, const char *text, size_t length)
{
	static const char *const keys[] = { "format",  "project", "sources", "dialect", "dynamic_memory_kib",
					    "devices", "mapping", "io_list", "rtfn",    "sntp",
					    NULL };
	const struct tree *root = document_parse(&plan->arena, path, text, length, plan->report);
	if (!root)
		return false;
	if (root->kind != TREE_MAP)
		return report_error(plan->report, root->span,
				    "%s: expected a project file with 'format', 'sources' and 'devices'%s",
				    root->count || *root->text ? "this is not a project" : "the file is empty",
				    path_has_extension(path, "yaml") ? "" : ", or a source named *.st or *.il");
	if (!check_format(plan->report, root))
		return false;
	field_has_keys(plan->report, root, keys);
	plan->root = root;
	plan->name = name_from_path(plan, path);
	plan->directory = path_directory(&plan->arena, path);
	field_text(plan->report, tree_get(root, "project"), &plan->arena, &plan->name);
	return true;
}

static bool read_image(struct plan *plan, const char *path, const struct text *bytes)
{
	struct error error;
	struct image *image = image_decode(text_string(bytes), bytes->length, &error);
	if (!image)
		return report_error(plan->report, NOWHERE, "%s: %s", path, error.message);
	struct plan_device *device = plan_add_device(plan, image);
	resource_index(plan, device);
	for (uint32_t index = 0; index < image->sections.count; index++)
		LIST_PUSH(&plan->arena, device->sections, NULL);
	for (uint32_t index = 0; index < image->mappings.count; index++)
		LIST_PUSH(&plan->arena, device->sink_spans, NOWHERE);
	plan->name = image->project;
	plan->is_built = true;
	return true;
}

static bool read_document(struct plan *plan, const char *path, const struct text *bytes)
{
	struct text text = { 0 };
	struct error error;
	input_file_record(plan, path, path_name(path), text_string(bytes), bytes->length);
	bool is_read = encoding_decode(text_string(bytes), bytes->length, &text, &error)
			       ? input_take_document(plan, path, text_string(&text), text.length)
			       : report_error(plan->report, NOWHERE, "%s: %s", path, error.message);
	text_release(&text);
	if (!is_read)
		return false;
	const struct tree *sources = tree_get(plan->root, "sources");
	sources_add_listed(plan, sources);
	plan->lacks_sources |= !sources && plan->report->errors;
	return true;
}

/* Editors save a project under a fixed name, such as plc.xml, so it is named by what it says. */
static bool read_editor_file(struct plan *plan, const char *path)
{
	plan->directory = path_directory(&plan->arena, path);
	sources_add_file(plan, path, path_name(path), NOWHERE);
	const char *name = plan->imports.count ? plan->imports.items[0]->name : NULL;
	plan->name = name ? name : name_from_path(plan, path);
	return plan->imports.count;
}

/* JSON is YAML, so a project file of ours may be named project.json. */
static bool is_own_project_file(const char *path)
{
	struct text text = { 0 };
	struct error error;
	bool is_own = !path_has_extension(path, "plcproj") && file_read_text(path, DOCUMENT_MAX_SIZE, &text, &error) &&
		      text_string(&text)[strspn(text_string(&text), " \t\n")] != '<' &&
		      strstr(text_string(&text), "format") && !strstr(text_string(&text), "\"plc-");
	text_release(&text);
	return is_own;
}

/* A file is an image by its content, so a large one is read only if it is not named as text. */
static bool read_project_file(struct plan *plan, const char *path)
{
	if (import_is_editor_file(path) && !is_own_project_file(path))
		return read_editor_file(plan, path);
	bool is_yaml = path_has_extension(path, "yaml") || path_has_extension(path, "yml");
	struct text bytes = { 0 };
	struct error error;
	bool is_read =
		file_read(path,
			  path_has_extension(path, "p4k") || (!is_yaml && path_is_file(path)) ? IMAGE_MAX_FILE_SIZE
											      : DOCUMENT_MAX_SIZE,
			  &bytes, &error);
	if (!is_read)
		report_error(plan->report, NOWHERE, "%s", error.message);
	else if (path_has_extension(path, "p4k") || image_has_signature(bytes.bytes, bytes.length))
		is_read = read_image(plan, path, &bytes);
	else if (bytes.length > DOCUMENT_MAX_SIZE)
		is_read = report_error(plan->report, NOWHERE, "%s is larger than the limit of %d MiB", path,
				       DOCUMENT_MAX_SIZE >> 20);
	else
		is_read = read_document(plan, path, &bytes);
	text_release(&bytes);
	return is_read;
}

static struct path_list find_in_folder(struct plan *plan, const char *folder, const char *one, const char *other)
{
	struct path_list found = { 0 };
	file_pattern_expand(&plan->arena, folder, one, &found, NULL);
	file_pattern_expand(&plan->arena, folder, other, &found, NULL);
	return found;
}

/* A folder stands for its project.yaml, or else its only YAML file, or else its sources, or else an editor's file. */
static bool read_folder(struct plan *plan, const char *folder)
{
	struct path_list found = find_in_folder(plan, folder, "project.yaml", "project.yml");
	if (!found.paths.count)
		found = find_in_folder(plan, folder, "*.yaml", "*.yml");
	if (found.paths.count > 1)
		return report_error(plan->report, NOWHERE,
				    "%s holds several project files, such as %s and %s; name one", folder,
				    found.paths.items[0], found.paths.items[1]);
	if (found.paths.count)
		return read_project_file(plan, path_join(&plan->arena, folder, found.paths.items[0]));
	found = find_in_folder(plan, folder, "*.st", "*.il");
	const char *editor_file = import_find(&plan->arena, folder);
	if (!found.paths.count && editor_file)
		return read_editor_file(plan, editor_file);
	if (!found.paths.count)
		return report_error(plan->report, NOWHERE, "%s holds no project.yaml and no sources", folder);
	if (editor_file)
		report_note(plan->report, NOWHERE,
			    "the folder's sources are used; to use the editor's project, name %s", editor_file);
	plan->directory = folder;
	plan->name = name_from_path(plan, found.paths.items[0]);
	LIST_EACH(path, found.paths)
		sources_add_file(plan, path_join(&plan->arena, folder, *path), *path, NOWHERE);
	return true;
}

bool input_read(struct plan *plan, const char *const *paths, size_t count)
{
	const char *project = NULL;
	for (size_t index = 0; index < count; index++) {
		if (project_is_source(paths[index]))
			continue;
		if (project)
			return report_error(plan->report, NOWHERE, "%s and %s are both projects; give one", project,
					    paths[index]);
		project = paths[index];
	}
	if (project && !(path_is_directory(project) ? read_folder : read_project_file)(plan, project))
		return false;
	if (plan->is_built && plan->options->dialect)
		return report_error(plan->report, NOWHERE, "%s is built, so its dialect cannot be changed", project);
	if (plan->is_built)
		return count == 1 ||
		       report_error(plan->report, NOWHERE, "%s is built, so no sources can be added", project);
	if (!project) {
		plan->name = name_from_path(plan, paths[0]);
		plan->directory = path_directory(&plan->arena, paths[0]);
	}
	for (size_t index = 0; index < count; index++)
		if (paths[index] != project)
			sources_add_file(plan, paths[index], path_relative(&plan->arena, plan->directory, paths[index]),
					 NOWHERE);
	return true;
}
