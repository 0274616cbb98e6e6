/* The types, POUs, variables and tasks of a project. */
#include "import/openplc/openplc.h"

#include <string.h>

#include "base/names.h"
#include "base/path.h"
#include "import/composer.h"

struct reader {
	struct import *import;
	struct arena *arena;
	struct composer text;
	struct name_map pous; /* that have been read */
};

static const struct {
	const char *type, *folder, *keyword;
} kinds[] = {
	{ "function", "pous/functions", "FUNCTION" },
	{ "function-block", "pous/function-blocks", "FUNCTION_BLOCK" },
	{ "program", "pous/programs", "PROGRAM" },
};

static const struct {
	const char *class, *keyword;
} sections[] = {
	{ "input", "VAR_INPUT" },       { "output", "VAR_OUTPUT" }, { "inOut", "VAR_IN_OUT" },
	{ "external", "VAR_EXTERNAL" }, { "temp", "VAR_TEMP" },     { "global", "VAR_GLOBAL" },
};

static void compose_value(struct reader *reader, const struct json_node *node, const char *path, const char *after)
{
	struct span value = json_tree_text(node, path);
	if (!value.length)
		report_error(reader->import->report, node->span, "'%s' is missing here", path);
	compose_copy(&reader->text, value);
	compose(&reader->text, node->span, "%s", after);
}

static void compose_array(struct reader *reader, const struct json_node *array)
{
	compose(&reader->text, array->span, "ARRAY[");
	JSON_TREE_EACH(dimension, array, "dimensions")
	compose_value(reader, dimension, "dimension", dimension->next ? ", " : "");
	compose(&reader->text, array->span, "] OF ");
	compose_value(reader, array, json_tree_get(array, "baseType/value") ? "baseType/value" : "baseType", "");
}

static void compose_initial(struct reader *reader, const struct json_node *node)
{
	struct span value = json_tree_text(node, "initialValue/simpleValue/value");
	value = value.length ? value : json_tree_text(node, "initialValue");
	bool lacks_quotes = value.length && span_is(json_tree_text(node, "type/value"), "string") &&
			    value.source->text[value.offset] != '\'';
	compose(&reader->text, node->span, "%s%s", value.length ? " := " : "", lacks_quotes ? "'" : "");
	compose_copy(&reader->text, value);
	compose(&reader->text, node->span, "%s;\n", lacks_quotes ? "'" : "");
}

static void compose_variable(struct reader *reader, const struct json_node *variable)
{
	bool is_located = json_tree_text(variable, "location").length;
	compose_value(reader, variable, "name", is_located ? " AT " : " : ");
	if (is_located)
		compose_value(reader, variable, "location", " : ");
	if (json_tree_get(variable, "type/data/dimensions"))
		compose_array(reader, json_tree_get(variable, "type/data"));
	else
		compose_value(reader, variable, "type/value", "");
	compose_initial(reader, variable);
}

static void read_type(struct reader *reader, const struct json_node *type)
{
	struct span derivation = json_tree_text(type, "derivation");
	reader->text.place = place_named(reader->arena, span_text(reader->arena, json_tree_text(type, "name")));
	compose(&reader->text, type->span, "TYPE ");
	compose_value(reader, type, "name", " : ");
	if (span_is(derivation, "structure")) {
		compose(&reader->text, type->span, "STRUCT\n");
		JSON_TREE_EACH(field, type, "variable")
		compose_variable(reader, field);
		compose(&reader->text, type->span, "END_STRUCT");
	} else if (span_is(derivation, "enumerated")) {
		compose(&reader->text, type->span, "(");
		JSON_TREE_EACH(value, type, "values")
		compose_value(reader, value, "description", value->next ? ", " : "");
		compose(&reader->text, type->span, ")");
	} else if (span_is(derivation, "array")) {
		compose_array(reader, type);
	} else {
		report_error(reader->import->report, type->span, "'derivation' must be structure, enumerated or array");
	}
	compose_initial(reader, type);
	compose(&reader->text, type->span, "END_TYPE\n");
	import_add_source(reader->import, &reader->text);
}

/* False for a language that is not one of IEC 61131-3's four that the editor has. */
static bool check_language(struct reader *reader, const char *language, const char *name, struct span span)
{
	if (names_equal(language, "st") || names_equal(language, "il") || names_equal(language, "ld") ||
	    names_equal(language, "fbd"))
		return true;
	if (names_equal(language, "cpp") || names_equal(language, "py") || names_equal(language, "python"))
		return report_error(reader->import->report, span,
				    "%s is embedded %s, which is not supported; rewrite it in ST, or as a plugin", name,
				    names_equal(language, "cpp") ? "C++" : "Python");
	return report_error(reader->import->report, span, "%s: a body in the language '%.20s' is not understood", name,
			    language);
}

static bool is_graphical(const char *language)
{
	return names_equal(language, "ld") || names_equal(language, "fbd");
}

static void compose_flow(struct reader *reader, const struct json_node *flow, const char *language, const char *name)
{
	struct diagram *diagram =
		openplc_read_flow(reader->import, flow, names_equal(language, "ld") ? DIAGRAM_LD : DIAGRAM_FBD, name);
	if (diagram)
		compose_diagram(&reader->text, flow->span, diagram);
}

/* A file of the POU's own comes first, and hides an older copy of it. */
static bool is_new_pou(struct reader *reader, const char *name)
{
	bool is_new = !name_map_get(&reader->pous, name);
	name_map_put(&reader->pous, reader->arena, name, reader);
	return is_new;
}

static void compose_sections(struct reader *reader, const struct json_node *data)
{
	JSON_TREE_EACH(variable, data, "variables")
	{
		const char *keyword = "VAR";
		for (size_t i = 0; i < COUNT_OF(sections); i++)
			if (span_is(json_tree_text(variable, "class"), sections[i].class))
				keyword = sections[i].keyword;
		compose(&reader->text, variable->span, "%s ", keyword);
		compose_variable(reader, variable);
		compose(&reader->text, variable->span, "END_VAR\n");
	}
}

static void read_json_pou(struct reader *reader, const struct json_node *pou)
{
	const struct json_node *data = json_tree_get(pou, "data"), *body = json_tree_get(data, "body/value");
	const char *name = span_text(reader->arena, json_tree_text(data, "name")), *keyword = NULL;
	const char *language = span_text(reader->arena, json_tree_text(data, "body/language"));
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (span_is(json_tree_text(pou, "type"), kinds[i].type))
			keyword = kinds[i].keyword;
	if (!keyword || !body) {
		report_error(reader->import->report, pou->span,
			     "a POU needs a 'type' of program, function or function-block, and 'data' with a 'body'");
		return;
	}
	if (!is_new_pou(reader, name) || !check_language(reader, language, name, body->span))
		return;
	bool has_result = json_tree_text(data, "returnType").length && !strcmp(keyword, "FUNCTION");
	reader->text.place = place_named(reader->arena, name);
	compose(&reader->text, pou->span, "%s ", keyword);
	compose_value(reader, data, "name", has_result ? " : " : "\n");
	if (has_result)
		compose_value(reader, data, "returnType", "\n");
	compose_sections(reader, data);
	if (is_graphical(language))
		compose_flow(reader, body, language, name);
	else
		compose_code(&reader->text, body->text, name);
	compose(&reader->text, pou->span, "END_%s\n", keyword);
	import_add_source(reader->import, &reader->text);
}

/* A graphical POU is its declarations, then JSON, then its end keyword. */
static void compose_graphical_file(struct reader *reader, const struct source *file, const char *language,
				   const char *name)
{
	const char *start = file->text, *end = strrchr(file->text, '}');
	while ((start = strchr(start, '{')) && start[1 + strspn(start + 1, " \t\n")] != '"')
		start++;
	if (!start || !end || end < start) {
		report_error(reader->import->report, (struct span){ file, 0, 1 },
			     "%s has no diagram after its variables", name);
		return;
	}
	uint32_t from = (uint32_t)(start - file->text), to = (uint32_t)(end + 1 - file->text);
	const struct json_node *flow =
		json_tree_parse(reader->arena, (struct span){ file, from, to - from }, reader->import->report);
	compose_copy(&reader->text, (struct span){ file, 0, from });
	if (flow)
		compose_flow(reader, flow, language, name);
	compose_copy(&reader->text, (struct span){ file, to, file->length - to });
}

static void read_pou_file(struct reader *reader, const char *path)
{
	static const char *const languages[] = { "st", "il", "ld", "fbd", "sfc", "cpp", "py", "json" };
	const char *name = path_stem(reader->arena, path), *language = NULL;
	for (size_t i = 0; i < COUNT_OF(languages); i++)
		language = path_has_extension(path, languages[i]) ? languages[i] : language;
	if (!language || !path_is_file(path))
		return;
	bool is_json = !strcmp(language, "json");
	if (is_json && name_map_get(&reader->pous, name))
		return;
	if (!is_json)
		name_map_put(&reader->pous, reader->arena, name, reader);
	const struct source *file = import_read_file(reader->import, path, true, (struct span){ 0 });
	if (!file || (!is_json && !check_language(reader, language, name, (struct span){ file, 0, 1 })))
		return;
	struct span all = { file, 0, file->length };
	const struct json_node *pou = is_json ? json_tree_parse(reader->arena, all, reader->import->report) : NULL;
	if (pou)
		read_json_pou(reader, pou);
	else if (is_graphical(language))
		compose_graphical_file(reader, file, language, name);
	else if (!is_json)
		compose_copy(&reader->text, all);
	import_add_source(reader->import, &reader->text);
}

static void read_pou_folder(struct reader *reader, const char *folder)
{
	size_t count;
	const char *const *paths =
		import_list_folder(reader->import, path_join(reader->arena, reader->import->directory, folder), &count);
	for (int is_json = 0; is_json < 2; is_json++)
		for (size_t i = 0; i < count; i++)
			if (path_has_extension(paths[i], "json") == is_json)
				read_pou_file(reader, paths[i]);
}

static void read_globals(struct reader *reader, const struct json_node *resource)
{
	JSON_TREE_EACH(variable, resource, "globalVariables")
	{
		compose(&reader->text, variable->span, "VAR_GLOBAL ");
		compose_variable(reader, variable);
		compose(&reader->text, variable->span, "END_VAR\n");
	}
	reader->text.derivation.list_name = "";
	import_add_source(reader->import, &reader->text);
}

static void read_tasks(struct reader *reader, const struct json_node *resource)
{
	if (!json_tree_first(resource, "instances"))
		return;
	compose(&reader->text, resource->span, "CONFIGURATION Config0\nRESOURCE Res0 ON PLC\n");
	JSON_TREE_EACH(task, resource, "tasks")
	{
		bool has_interval = json_tree_text(task, "interval").length;
		if (span_is(json_tree_text(task, "triggering"), "Interrupt"))
			report_warning(reader->import->report, task->span,
				       "this task names no signal for its interrupt, so it runs cyclically");
		compose(&reader->text, task->span, "TASK ");
		compose_value(reader, task, "name", has_interval ? "(INTERVAL := " : "(");
		if (has_interval)
			compose_value(reader, task, "interval", ", ");
		compose(&reader->text, task->span, "PRIORITY := %d);\n", json_tree_number(task, "priority"));
	}
	JSON_TREE_EACH(instance, resource, "instances")
	{
		bool has_task = json_tree_text(instance, "task").length;
		compose(&reader->text, instance->span, "PROGRAM ");
		compose_value(reader, instance, "name", has_task ? " WITH " : " : ");
		if (has_task)
			compose_value(reader, instance, "task", " : ");
		compose_value(reader, instance, "program", ";\n");
	}
	compose(&reader->text, resource->span, "END_RESOURCE\nEND_CONFIGURATION\n");
	import_add_source(reader->import, &reader->text);
}

void openplc_read(struct import *import, const struct source *file)
{
	const struct json_node *root =
		json_tree_parse(import->arena, (struct span){ file, 0, file->length }, import->report);
	const struct json_node *data = json_tree_get(root, "data"),
			       *resource = json_tree_get(data, "configuration/resource");
	struct span type = json_tree_text(root, "meta/type"), name = json_tree_text(root, "meta/name");
	if (root && (!data || !(span_is(type, "plc-project") || span_is(type, "plc-library"))))
		report_error(import->report, root->span,
			     "this is not an OpenPLC project, which has 'data' and the 'meta' type \"plc-project\"");
	if (!data)
		return;
	struct reader reader = { import, import->arena, { import->arena } };
	import->name = name.length ? span_text(import->arena, name) : NULL;
	import->dialect = "openplc";
	JSON_TREE_EACH(own, data, "dataTypes")
	read_type(&reader, own);
	read_globals(&reader, resource);
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		read_pou_folder(&reader, kinds[i].folder);
	JSON_TREE_EACH(pou, data, "pous")
	read_json_pou(&reader, pou);
	read_tasks(&reader, resource);
	openplc_read_modbus(import, data);
}
