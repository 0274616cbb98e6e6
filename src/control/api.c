#include "control/api.h"

#include <string.h>

#include "control/commands.h"

#define PARAMETERS(...) ((const struct parameter[]){ __VA_ARGS__, { 0 } })
#define CHOICES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* clang-format off */
#define RESOURCE { "resource", PARAMETER_TEXT, .choices = CHOICES("st", "fs") }
#define NAME_AND_VALUE { "name", PARAMETER_TEXT, true }, { "value", PARAMETER_TEXT, true }
#define DOWNLOAD_OPTIONS { "online", PARAMETER_BOOLEAN }, { "dry_run", PARAMETER_BOOLEAN }

static const struct api_command commands[] = {
	{ "status", ROLE_VIEWER, command_status },
	{ "list", ROLE_VIEWER, command_list, PARAMETERS({ "prefix", PARAMETER_TEXT }) },
	{ "get", ROLE_VIEWER, command_get, PARAMETERS({ "names", PARAMETER_TEXTS, true }) },
	{ "diag", ROLE_VIEWER, command_diag },
	{ "log", ROLE_VIEWER, command_log, PARAMETERS({ "after", PARAMETER_INTEGER }, { "limit", PARAMETER_INTEGER }) },
	{ "set", ROLE_OPERATOR, command_set, PARAMETERS(NAME_AND_VALUE) },
	{ "stop", ROLE_OPERATOR, command_stop, PARAMETERS(RESOURCE) },
	{ "start", ROLE_OPERATOR, command_start, PARAMETERS(RESOURCE) },
	{ "step", ROLE_ENGINEER, command_step, PARAMETERS(RESOURCE) },
	{ "restart", ROLE_ENGINEER, command_restart,
	  PARAMETERS(RESOURCE, { "mode", PARAMETER_TEXT, true, CHOICES("warm", "cold") }) },
	{ "reset", ROLE_ENGINEER, command_reset,
	  PARAMETERS({ "mode", PARAMETER_TEXT, true, CHOICES("warm", "cold", "original") }) },
	{ "force", ROLE_ENGINEER, command_force,
	  PARAMETERS(NAME_AND_VALUE, { "for", PARAMETER_DURATION },
		     { "valid", PARAMETER_TEXT, .choices = CHOICES("true", "false", "unforced") },
		     { "on_expiry", PARAMETER_TEXT, .choices = CHOICES("continue", "stop") }) },
	{ "unforce", ROLE_ENGINEER, command_unforce,
	  PARAMETERS({ "name", PARAMETER_TEXT }, { "all", PARAMETER_BOOLEAN }) },
	{ "download", ROLE_ENGINEER, command_download, PARAMETERS(DOWNLOAD_OPTIONS), .has_payload = true },
	{ "rollback", ROLE_ENGINEER, command_rollback, PARAMETERS(DOWNLOAD_OPTIONS) },
	{ "section", ROLE_ENGINEER, command_section,
	  PARAMETERS({ "name", PARAMETER_TEXT, true }, { "words", PARAMETER_TEXTS, true }) },
};
/* clang-format on */

const struct api_command *api_find(const char *name)
{
	for (size_t index = 0; index < COUNT_OF(commands); index++)
		if (strcmp(commands[index].name, name) == 0)
			return &commands[index];
	return NULL;
}

const struct parameter *api_parameter(const struct api_command *command, const char *name)
{
	for (const struct parameter *parameter = command->parameters; parameter && parameter->name; parameter++)
		if (strcmp(parameter->name, name) == 0)
			return parameter;
	return NULL;
}

static bool is_texts(const json_t *value)
{
	for (size_t index = 0; index < json_array_size(value); index++)
		if (!json_is_string(json_array_get(value, index)))
			return false;
	return json_array_size(value);
}

static bool check_choice(const struct parameter *parameter, const char *text, struct error *error)
{
	struct text choices = { 0 };
	bool found = !parameter->choices;
	for (const char *const *choice = parameter->choices; choice && *choice; choice++) {
		found |= strcmp(*choice, text) == 0;
		text_printf(&choices, "%s%s", choices.length ? ", " : "", *choice);
	}
	error_set(error, "'%s' must be one of %s", parameter->name, text_string(&choices));
	text_release(&choices);
	return found;
}

static bool check_argument(const struct parameter *parameter, const json_t *value, struct error *error)
{
	const char *name = parameter->name, *text = json_string_value(value);
	int64_t ns;
	switch (parameter->type) {
	case PARAMETER_TEXT:
		return text ? check_choice(parameter, text, error) : error_set(error, "'%s' must be a string", name);
	case PARAMETER_TEXTS:
		return is_texts(value) || error_set(error, "'%s' must be a list of one or more strings", name);
	case PARAMETER_BOOLEAN:
		return json_is_boolean(value) || error_set(error, "'%s' must be true or false", name);
	case PARAMETER_INTEGER:
		return (json_is_integer(value) && json_integer_value(value) >= 0) ||
		       error_set(error, "'%s' must be a whole number from 0", name);
	default:
		return (text && duration_parse(text, strlen(text), &ns) && ns > 0 && ns <= DAYS(3650)) ||
		       error_set(error, "'%s' must be a duration above zero, such as 30s", name);
	}
}

static bool check_arguments(const struct api_command *command, json_t *arguments, struct error *error)
{
	const char *name;
	json_t *value;
	json_object_foreach(arguments, name, value) {
		const struct parameter *parameter = api_parameter(command, name);
		if (!parameter)
			return error_set(error, "%s has no parameter '%s'", command->name, name);
		if (!check_argument(parameter, value, error))
			return false;
	}
	for (const struct parameter *parameter = command->parameters; parameter && parameter->name; parameter++)
		if (parameter->required && !json_object_get(arguments, parameter->name))
			return error_set(error, "%s needs '%s'", command->name, parameter->name);
	return true;
}

void api_run(const struct api_command *command, struct request *request)
{
	struct error error;
	if (request->role < command->role)
		request_fail(request, API_FORBIDDEN, "your role does not allow this");
	else if (!check_arguments(command, request->arguments, &error))
		request_fail(request, API_MALFORMED, error.message);
	else
		command->run(request);
}
