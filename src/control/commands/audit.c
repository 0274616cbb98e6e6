#include "control/commands/audit.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/log.h"
#include "control/commands/commands.h"

enum {
	LONGEST_VALUE = 160
};

static void append_caller(struct text *text, const struct caller *caller)
{
	text_printf(text, "%s (%s", caller->name, role_names[caller->role]);
	if (*caller->label)
		text_printf(text, ", %s %s", caller->credential == CREDENTIAL_TOKEN ? "token" : "session",
			    caller->label);
	text_printf(text, ", %s)", caller->origin);
}

/* Enough of a value for the log. It may have megabytes, which would take long to write out. */
static json_t *shorten(const json_t *value)
{
	if (json_string_length(value) > LONGEST_VALUE) {
		char start[LONGEST_VALUE + 8] = "";
		memcpy(start, json_string_value(value), MIN(json_string_length(value), sizeof(start) - 1));
		return json_text(start);
	}
	if (!json_is_array(value))
		return json_is_object(value) ? json_object() : json_incref((json_t *)value);
	json_t *list = json_array();
	for (size_t index = 0; index < json_array_size(value) && index < LONGEST_VALUE; index++)
		json_array_append_new(list, json_is_array(json_array_get(value, index))
						    ? json_array()
						    : shorten(json_array_get(value, index)));
	return list;
}

static void append_arguments(struct text *text, const struct request *request)
{
	API_EACH_PARAMETER(parameter, request->command) {
		const json_t *value = json_object_get(request->arguments, parameter->name);
		if (!value || json_is_false(value))
			continue;
		json_t *shown = shorten(value);
		char *dump = parameter->is_secret ? NULL : json_dumps(shown, JSON_ENCODE_ANY | JSON_COMPACT);
		json_decref(shown);
		size_t start = text->length;
		text_printf(text, " %s=%.*s", parameter->name, LONGEST_VALUE, dump ? dump : "(hidden)");
		if (text->length - start > LONGEST_VALUE)
			text_append(text, "...");
		free(dump);
	}
}

static void log_and_reply(struct request *request, enum api_status status, json_t *answer)
{
	static const char *const outcomes[] = { "done", "malformed", "forbidden", "refused" };
	struct text text = { 0 };
	append_caller(&text, &request->caller);
	text_printf(&text, ": %s", request->command->name);
	append_arguments(&text, request);
	text_printf(&text, ": %s", outcomes[status]);
	if (status == API_REFUSED)
		text_printf(&text, ": %s", json_string_value(json_object_get(answer, "error")));
	const struct log_field fields[] = {
		{ "USER", request->caller.name },     { "ROLE", role_names[request->caller.role] },
		{ "ORIGIN", request->caller.origin }, { "COMMAND", request->command->name },
		{ "OUTCOME", outcomes[status] },      { 0 }
	};
	bool has_changed = status == API_DONE && request->caller.role > PSS4K_ROLE_VIEWER;
	if (status != API_MALFORMED &&
	    audit_counter_admit(&request->device->audit, request->caller.name, has_changed, text_string(&text)))
		diagnostics_note_with(&request->device->diagnostics, NOTE_COMMAND, "", fields, text_string(&text));
	text_release(&text);
	request->reply_after_audit(request, status, answer);
}

void audit_follow(const struct api_command *command, struct request *request)
{
	if (!api_changes(command) || (api_parameter(command, "dry_run") && request_flag(request, "dry_run")))
		return;
	request->command = command;
	request->reply_after_audit = request->reply;
	request->reply = log_and_reply;
}
