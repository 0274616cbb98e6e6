/* The commands that describe pss4k to other tools. */
#include "base/json.h"
#include "base/log.h"
#include "control/commands/openapi.h"
#include "project_schema.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/offline.h"
#include "pss4kctl/online/output.h"
#include "section/loader.h"

static json_t *setting_schema(const struct pss4k_plugin *plugin, const struct pss4k_setting *row);

static json_t *reference(const char *name)
{
	return json_pack("{s[{ss+}]}", "allOf", "$ref", "#/definitions/", name);
}

/* A key without a value is an empty map. Rows are as far apart as in the API that the plugin was built with. */
static json_t *members_schema(const struct pss4k_plugin *plugin, const struct pss4k_setting *row)
{
	json_t *properties = json_object(), *required = json_array();
	for (; row && row->type; row = (const void *)((const char *)row + plugin->row_size)) {
		json_object_set_new(properties, row->name, setting_schema(plugin, row));
		if (row->required && !row->fallback)
			json_array_append_new(required, json_text(row->name));
	}
	return json_pack("{so so so sb}", "type",
			 json_array_size(required) ? json_string("object") : json_pack("[ss]", "object", "null"),
			 "properties", properties, "required", required, "additionalProperties", false);
}

static json_t *bounded(json_t *schema, const struct pss4k_setting *row, const char *lower, const char *upper)
{
	json_object_set_new(schema, lower, json_integer(row->min));
	if (row->max)
		json_object_set_new(schema, upper, json_integer(row->max));
	return schema;
}

/* YAML tools read a choice such as 9600 or true as a number or a Boolean. */
static json_t *choice_schema(const struct pss4k_setting *row)
{
	json_t *choices = json_array();
	for (const char *const *choice = row->choices; choice && *choice; choice++) {
		json_t *typed = json_loads(*choice, JSON_DECODE_ANY, NULL);
		json_array_append_new(choices, json_text(*choice));
		if (typed)
			json_array_append_new(choices, typed);
	}
	return json_pack("{so}", "enum", choices);
}

static json_t *list_schema(const struct pss4k_plugin *plugin, const struct pss4k_setting *row)
{
	json_t *item = setting_schema(plugin, row->members);
	json_t *list =
		bounded(json_pack("{s[ss] so}", "type", "array", "null", "items", item), row, "minItems", "maxItems");
	bool takes_lone_item = row->members->type <= PSS4K_SETTING_GROUP && row->min <= 1;
	return takes_lone_item ? json_pack("{s[oO]}", "anyOf", list, item) : list;
}

static json_t *type_schema(const struct pss4k_plugin *plugin, const struct pss4k_setting *row)
{
	switch (row->type) {
	case PSS4K_SETTING_BOOLEAN:
		return reference("boolean");
	case PSS4K_SETTING_INTEGER:
		return bounded(reference("integer"), row, "minimum", "maximum");
	case PSS4K_SETTING_DURATION:
		return reference("duration");
	case PSS4K_SETTING_CHOICE:
		return choice_schema(row);
	case PSS4K_SETTING_ENDPOINT:
		return json_pack("{s[ss]}", "type", "string", "integer");
	case PSS4K_SETTING_GROUP:
		return members_schema(plugin, row->members);
	case PSS4K_SETTING_NAMED:
		return bounded(json_pack("{s[ss] so}", "type", "object", "null", "additionalProperties",
					 members_schema(plugin, row->members)),
			       row, "minProperties", "maxProperties");
	case PSS4K_SETTING_LIST:
		return list_schema(plugin, row);
	default:
		return row->max ? bounded(reference("text"), &(struct pss4k_setting){ .max = row->max }, "minLength",
					  "maxLength")
				: reference("text");
	}
}

static json_t *setting_schema(const struct pss4k_plugin *plugin, const struct pss4k_setting *row)
{
	json_t *schema = type_schema(plugin, row);
	if (row->help)
		json_object_set_new(schema, "description", json_text(row->help));
	if (row->fallback && *row->fallback) {
		bool is_typed = row->type == PSS4K_SETTING_BOOLEAN || row->type == PSS4K_SETTING_INTEGER;
		json_t *typed = is_typed ? json_loads(row->fallback, JSON_DECODE_ANY, NULL) : NULL;
		json_object_set_new(schema, "default", typed ? typed : json_text(row->fallback));
	}
	return schema;
}

static void add_plugin(json_t *sections, const char *name)
{
	struct error error;
	const struct pss4k_plugin *plugin = plugin_load(name, &error);
	if (!plugin) {
		log_message(LOG_LEVEL_WARNING, "%s", error.message);
		return;
	}
	json_t *schema = members_schema(plugin, plugin->settings);
	if (plugin->summary)
		json_object_set_new(schema, "description", json_text(plugin->summary));
	json_object_set_new(sections, name, schema);
}

enum exit_code offline_schema(UNUSED const struct invocation *invocation)
{
	struct arena arena = { 0 };
	json_t *schema = json_loads(PROJECT_SCHEMA, 0, NULL);
	json_t *sections = json_object_get(json_object_get(schema, "definitions"), "sections");
	for (const char *const *name = plugin_names(&arena); *name; name++)
		add_plugin(json_object_get(sections, "properties"), *name);
	arena_release(&arena);
	answer_give(schema);
	return EXIT_DONE;
}

enum exit_code offline_openapi(UNUSED const struct invocation *invocation)
{
	answer_give(openapi_document());
	return EXIT_DONE;
}
