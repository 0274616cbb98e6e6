#include "control/commands/openapi.h"

#include "control/commands/api.h"
#include "control/commands/commands.h"
#include "control/network/remote.h"

static const struct failure {
	const char *status, *name, *meaning;
} failures[] = {
	{ "400", "Malformed", "The parameters do not fit the command." },
	{ "401", "Unauthenticated", "The credentials are missing or wrong." },
	{ "403", "Forbidden", "The caller's role does not allow the command." },
	{ "409", "Refused", "The device refuses the command, or it has failed." },
	{ "429", "Throttled", "Too many sign-ins have failed; Retry-After says how long to wait." },
};

static json_t *type_schema(const struct parameter *parameter)
{
	switch (parameter->type) {
	case PARAMETER_TEXTS:
		return json_pack("{ss s{ss} si}", "type", "array", "items", "type", "string", "minItems", 1);
	case PARAMETER_BOOLEAN:
		return json_pack("{ss}", "type", "boolean");
	case PARAMETER_INTEGER:
		return json_pack("{ss ss si}", "type", "integer", "format", "int64", "minimum", 0);
	case PARAMETER_DURATION:
		return json_pack("{ss ss}", "type", "string", "example", "30s");
	default:
		return json_pack("{ss ss*}", "type", "string", "format", parameter->is_secret ? "password" : NULL);
	}
}

static json_t *parameter_schema(const struct parameter *parameter)
{
	json_t *schema = type_schema(parameter), *choices = json_array();
	for (const char *const *choice = parameter->choices; choice && *choice; choice++)
		json_array_append_new(choices, json_string(*choice));
	if (parameter->choices)
		json_object_set(schema, "enum", choices);
	json_decref(choices);
	return schema;
}

static json_t *query_parameters(const struct api_command *command)
{
	json_t *list = json_array();
	API_EACH_PARAMETER(parameter, command)
		json_array_append_new(list,
				      json_pack("{ss ss sb so}", "name", parameter->name, "in", "query", "required",
						parameter->required, "schema", parameter_schema(parameter)));
	return list;
}

static json_t *content(const char *type, json_t *schema)
{
	return json_pack("{s{so}}", type, "schema", schema);
}

static json_t *json_body(const struct api_command *command)
{
	json_t *properties = json_object(), *required = json_array();
	API_EACH_PARAMETER(parameter, command) {
		json_object_set_new(properties, parameter->name, parameter_schema(parameter));
		if (parameter->required)
			json_array_append_new(required, json_string(parameter->name));
	}
	bool is_required = json_array_size(required);
	json_t *schema = json_pack("{ss so sO* sb}", "type", "object", "properties", properties, "required",
				   is_required ? required : NULL, "additionalProperties", false);
	json_decref(required);
	return json_pack("{sb so}", "required", is_required, "content", content("application/json", schema));
}

static json_t *responses(const struct api_command *command)
{
	json_t *all = json_pack("{s{ss so}}", "200", "description", command->answer ? command->answer : "Done.",
				"content", content("application/json", json_pack("{ss}", "type", "object")));
	for (const struct failure *failure = failures; failure < failures + COUNT_OF(failures); failure++)
		json_object_set_new(all, failure->status,
				    json_pack("{ss+}", "$ref", "#/components/responses/", failure->name));
	return all;
}

static json_t *operation(const struct api_command *command, bool is_get)
{
	json_t *made = json_pack("{ss+ ss* ss s[s] so}", "operationId", is_get ? "read_" : "", command->name, "summary",
				 command->summary, "x-role", role_names[command->role], "tags",
				 role_names[command->role], "responses", responses(command));
	if (is_get || command->has_payload)
		json_object_set_new(made, "parameters", query_parameters(command));
	if (command->has_payload)
		json_object_set_new(made, "requestBody",
				    json_pack("{sb so}", "required", true, "content",
					      content("application/octet-stream",
						      json_pack("{ss ss}", "type", "string", "format", "binary"))));
	else if (!is_get && command->parameters)
		json_object_set_new(made, "requestBody", json_body(command));
	return made;
}

static json_t *components(void)
{
	json_t *answers = json_object();
	for (const struct failure *failure = failures; failure < failures + COUNT_OF(failures); failure++)
		json_object_set_new(answers, failure->name,
				    json_pack("{ss so}", "description", failure->meaning, "content",
					      content("application/json",
						      json_pack("{ss}", "$ref", "#/components/schemas/Error"))));
	json_t *error = json_pack("{ss s[s] s{s{ss}}}", "type", "object", "required", "error", "properties", "error",
				  "type", "string");
	json_t *schemes = json_pack("{s{ss ss} s{ss ss}}", "token", "type", "http", "scheme", "bearer", "password",
				    "type", "http", "scheme", "basic");
	return json_pack("{so s{so} so}", "responses", answers, "schemas", "Error", error, "securitySchemes", schemes);
}

json_t *openapi_document(void)
{
	json_t *paths = json_object();
	for (const struct api_command *command = api_commands; command->name; command++) {
		char path[64];
		snprintf(path, sizeof(path), "/api/v1/%s", command->name);
		json_object_set_new(paths, path,
				    json_pack("{so* so}", "get", api_changes(command) ? NULL : operation(command, true),
					      "post", operation(command, false)));
	}
	json_t *info = json_pack("{ss ss ss}", "title", "pss4k", "version", PSS4K_VERSION, "description",
				 "Controls one pss4kd. Each operation is tagged with the least role that may call it. "
				 "Values of variables are IEC 61131-3 literals in strings.");
	json_t *server = json_pack("{ss s{s{so}}}", "url", "https://{device}", "variables", "device", "default",
				   json_sprintf("localhost:%d", REMOTE_PORT));
	return json_pack("{ss so s[o] s[{s[]}{s[]}] so so}", "openapi", "3.0.3", "info", info, "servers", server,
			 "security", "token", "password", "paths", paths, "components", components());
}

void command_openapi(struct request *request)
{
	request->reply(request, API_DONE, openapi_document());
}
