#include "control/commands/api.h"

#include <string.h>

#include "control/commands/audit.h"
#include "control/commands/commands.h"

enum {
	/* Of a command that only reads. Such a text is a name or a pattern, and may be compared with each of many. */
	LONGEST_SEARCH_TEXT = 64 << 10
};

#define PARAMETERS(...) ((const struct parameter[]){ __VA_ARGS__, { 0 } })
#define CHOICES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* clang-format off */
#define RESOURCE { "resource", PARAMETER_TEXT, .choices = CHOICES("st", "fs") }
#define NAME_AND_VALUE { "name", PARAMETER_TEXT, true }, { "value", PARAMETER_TEXT, true }
#define RELOAD_OPTIONS { "dry_run", PARAMETER_BOOLEAN }, { "keep_values", PARAMETER_BOOLEAN }
#define DOWNLOAD_OPTIONS { "online", PARAMETER_BOOLEAN }, RELOAD_OPTIONS
#define PAGING { "skip", PARAMETER_INTEGER }, { "limit", PARAMETER_INTEGER }
#define ACCOUNT { "name", PARAMETER_TEXT, true }
#define LABEL { "label", PARAMETER_TEXT, true }
#define ROLE(required) { "role", PARAMETER_TEXT, required, role_names }
#define PASSWORD(required) { "password", PARAMETER_TEXT, required, .is_secret = true }
#define BACKUP_ANSWER "`version`, `time`, `device`, `project`, `checksum`, `files`, `left_out`"
#define COPIES_ANSWER "`retained_copies`, if it has kept dated copies."
#define DOWNLOAD_ANSWER "`project`, `checksum`, `unchanged`, `left_running`, `warnings`, `retained_lost`, " \
			"`retained_losses` with each `path` and `cause`, `retained_copies`; `sections` and, for an online change, " \
			"`variables`, each with the lists `kept`, `initialised` and `dropped`."

const struct api_command api_commands[] = {
	{ "status", PSS4K_ROLE_VIEWER, command_status,
	  .summary = "Show states, cycle times, connections and faults",
	  .answer = "`device`, `named`, `serial`, `state`, `version`, `uptime_ns`, `project`, `realtime`, `resources`, `sections`, "
		    "`leds`, `forces`, `messages`." },
	{ "list", PSS4K_ROLE_VIEWER, command_list, PARAMETERS({ "prefix", PARAMETER_TEXT }, PAGING),
	  .summary = "List the variables and I/O addresses", .answer = "`variables`, `addresses`; with `limit` also `more`." },
	{ "get", PSS4K_ROLE_VIEWER, command_get, PARAMETERS({ "names", PARAMETER_TEXTS, true }), .takes_many_names = true,
	  .summary = "Read values",
	  .answer = "`values`, each with `name`, `type`, `value`, `forced`, `valid` for inputs and addresses, and `uncertain` where that is true." },
	{ "diag", PSS4K_ROLE_VIEWER, command_diag,
	  .summary = "Show the active messages and their remedies", .answer = "`messages`." },
	{ "log", PSS4K_ROLE_VIEWER, command_log, PARAMETERS({ "after", PARAMETER_INTEGER }, { "limit", PARAMETER_INTEGER }),
	  .summary = "Read the log: its last entries, or those after a sequence number", .answer = "`entries`, and `incomplete` if the file cannot be read." },
	{ "alarms", PSS4K_ROLE_VIEWER, command_alarms, PARAMETERS({ "all", PARAMETER_BOOLEAN }),
	  .summary = "Show the alarms that are active or unacknowledged", .answer = "`alarms`, `defined`." },
	{ "events", PSS4K_ROLE_VIEWER, command_events,
	  PARAMETERS({ "after", PARAMETER_INTEGER }, { "limit", PARAMETER_INTEGER }, { "name", PARAMETER_TEXT },
		     { "priority", PARAMETER_INTEGER }, { "since", PARAMETER_DURATION }),
	  .summary = "Read the alarms' events: the last ones, or those after a sequence number",
	  .answer = "`events`, and `last`, the number to go on after." },
	{ "ack", PSS4K_ROLE_OPERATOR, command_ack,
	  PARAMETERS({ "names", PARAMETER_TEXTS }, { "all", PARAMETER_BOOLEAN }, { "until", PARAMETER_INTEGER }),
	  .takes_many_names = true, .drops_repeated_names = true,
	  .summary = "Acknowledge some alarms, or all", .answer = "`acknowledged`, their names." },
	{ "set", PSS4K_ROLE_OPERATOR, command_set, PARAMETERS(NAME_AND_VALUE), .summary = "Write a value once" },
	{ "stop", PSS4K_ROLE_OPERATOR, command_stop, PARAMETERS(RESOURCE), .summary = "Stop the tasks" },
	{ "start", PSS4K_ROLE_OPERATOR, command_start, PARAMETERS(RESOURCE), .summary = "Go on with the values as they are" },
	{ "step", PSS4K_ROLE_ENGINEER, command_step, PARAMETERS(RESOURCE),
	  .summary = "Run one cycle of each task, while stopped" },
	{ "restart", PSS4K_ROLE_ENGINEER, command_restart,
	  PARAMETERS(RESOURCE, { "mode", PARAMETER_TEXT, true, CHOICES("warm", "cold") }),
	  .summary = "Initialise the variables and run", .answer = COPIES_ANSWER },
	{ "reset", PSS4K_ROLE_ENGINEER, command_reset,
	  PARAMETERS({ "mode", PARAMETER_TEXT, true, CHOICES("warm", "cold", "original") }),
	  .summary = "Initialise the whole device, its sections too", .answer = COPIES_ANSWER },
	{ "force", PSS4K_ROLE_ENGINEER, command_force,
	  PARAMETERS(NAME_AND_VALUE, { "for", PARAMETER_DURATION },
		     { "valid", PARAMETER_TEXT, .choices = CHOICES("true", "false", "unforced") },
		     { "on_expiry", PARAMETER_TEXT, .choices = CHOICES("continue", "stop") }),
	  .summary = "Hold a variable at a value" },
	{ "unforce", PSS4K_ROLE_ENGINEER, command_unforce,
	  PARAMETERS({ "name", PARAMETER_TEXT }, { "all", PARAMETER_BOOLEAN }),
	  .summary = "Release one forced variable, or all" },
	{ "download", PSS4K_ROLE_ENGINEER, command_download, PARAMETERS(DOWNLOAD_OPTIONS), .has_payload = true,
	  .summary = "Store an image and run it; it may carry native code", .answer = DOWNLOAD_ANSWER },
	{ "rollback", PSS4K_ROLE_ENGINEER, command_rollback, PARAMETERS(DOWNLOAD_OPTIONS),
	  .summary = "Return to the project that was stored before", .answer = DOWNLOAD_ANSWER },
	{ "reload", PSS4K_ROLE_ENGINEER, command_reload, PARAMETERS(RELOAD_OPTIONS),
	  .summary = "Read the daemon's PROJECT again, as an online change", .answer = DOWNLOAD_ANSWER },
	{ "identify", PSS4K_ROLE_OPERATOR, command_identify,
	  PARAMETERS({ "for", PARAMETER_DURATION }, { "serial", PARAMETER_TEXT }),
	  .summary = "Make the SD CARD LED flash orange", .answer = "`device`." },
	{ "name", PSS4K_ROLE_ENGINEER, command_name,
	  PARAMETERS({ "name", PARAMETER_TEXT, true }, { "serial", PARAMETER_TEXT }, { "erase", PARAMETER_BOOLEAN }),
	  .summary = "Give the device the name that it has in a project" },
	{ "section", PSS4K_ROLE_ENGINEER, command_section,
	  PARAMETERS({ "name", PARAMETER_TEXT, true }, { "words", PARAMETER_TEXTS, true }),
	  .only_looks = command_section_only_looks,
	  .summary = "Give a command to a section's plugin", .answer = "`answer`, a text." },

	{ "watch", PSS4K_ROLE_VIEWER, command_watch, PARAMETERS({ "names", PARAMETER_TEXTS, true }), .is_http_only = true,
	  .summary = "Read many single values, briefly",
	  .answer = "`values`, with null for an unknown name, an array or a structure; the indices `invalid`, `forced`, and `uncertain` if there are any." },
	{ "browse", PSS4K_ROLE_VIEWER, command_browse,
	  PARAMETERS({ "parent", PARAMETER_TEXT }, { "search", PARAMETER_TEXT }, { "type", PARAMETER_TEXT },
		     { "skip", PARAMETER_INTEGER }, { "limit", PARAMETER_INTEGER }), .is_http_only = true,
	  .summary = "List the parts of a variable, or search by name or type", .answer = "`variables`, `more`." },
	{ "sources", PSS4K_ROLE_VIEWER, command_sources, PARAMETERS({ "path", PARAMETER_TEXT }), .is_http_only = true,
	  .summary = "List the project's sources, or read one", .answer = "`paths`, or with a path `text`." },
	{ "diagrams", PSS4K_ROLE_VIEWER, command_diagrams, PARAMETERS({ "name", PARAMETER_TEXT }), .is_http_only = true,
	  .summary = "List the project's diagrams, or read one's drawing",
	  .answer = "`diagrams`, each with `name`, `language` and the `type` of its instances; or with a name `svg`." },
	{ "diagram_state", PSS4K_ROLE_VIEWER, command_diagram_state,
	  PARAMETERS({ "name", PARAMETER_TEXT, true }, { "instance", PARAMETER_TEXT, true }, PAGING), .is_http_only = true,
	  .summary = "Read the power flow and the values that a diagram has recorded",
	  .answer = "`values`, in the order in which the drawing numbers them; `running`; the `faulted` element, or null." },
	{ "mappings", PSS4K_ROLE_VIEWER, command_mappings, PARAMETERS({ "search", PARAMETER_TEXT }, PAGING), .is_http_only = true,
	  .summary = "List the mappings", .answer = "`mappings`, each with `source` and `sink`; with `limit` also `more`." },
	{ "trace_start", PSS4K_ROLE_OPERATOR, command_trace_start,
	  PARAMETERS({ "names", PARAMETER_TEXTS, true }, { "trigger", PARAMETER_TEXT },
		     { "edge", PARAMETER_TEXT, .choices = CHOICES("rising", "falling", "change") },
		     { "level", PARAMETER_TEXT }, { "cycles", PARAMETER_INTEGER }, { "before", PARAMETER_INTEGER }),
	  .is_http_only = true, .summary = "Record variables in every cycle, around a trigger",
	  .answer = "`id`, `state`, `user`, `task`, and the parameters." },
	{ "trace_stop", PSS4K_ROLE_OPERATOR, command_trace_stop, PARAMETERS({ "id", PARAMETER_INTEGER, true }),
	  .is_http_only = true, .summary = "End a trace, and keep what it has recorded" },
	{ "traces", PSS4K_ROLE_VIEWER, command_traces, .is_http_only = true,
	  .summary = "List the traces", .answer = "`traces`, each as `trace_start` answers." },
	{ "trace", PSS4K_ROLE_VIEWER, command_trace, PARAMETERS({ "id", PARAMETER_INTEGER, true }), .is_http_only = true,
	  .summary = "Read a trace",
	  .answer = "As `trace_start`; once it has ended also `time`, `times_ns`, `values` and `trigger_row`." },

	{ "retain_copies", PSS4K_ROLE_ENGINEER, command_retain_copies, .only_reads = true, .is_http_only = true,
	  .summary = "List the dated copies of retained values",
	  .answer = "`copies`, the newest first, each with `name`, `resource`, `time` and `cause`." },
	{ "retain_restore", PSS4K_ROLE_ADMINISTRATOR, command_retain_restore, PARAMETERS({ "name", PARAMETER_TEXT }),
	  .has_payload = true, .is_http_only = true,
	  .summary = "Restart warm with the values of a dated copy, or of the retain file in the body",
	  .answer = "`restored`, their number; `retained_lost`, `retained_losses` and `retained_copies` as for `download`." },
	{ "backup", PSS4K_ROLE_ADMINISTRATOR, command_backup, PARAMETERS({ "partial", PARAMETER_BOOLEAN }),
	  .is_http_only = true, .summary = "Make a backup, for `transfer` to read",
	  .answer = "`transfer`, `size`, " BACKUP_ANSWER "." },
	{ "upload", PSS4K_ROLE_ENGINEER, command_upload, .is_http_only = true,
	  .summary = "Offer the project's image for `transfer` to read; with sealed blocks, only to an administrator",
	  .answer = "`transfer`, `size`, `project`, `device`." },
	{ "outline", PSS4K_ROLE_ENGINEER, command_outline, .only_reads = true, .is_http_only = true,
	  .summary = "Offer the project's settings and the checksums of its POUs for `transfer` to read",
	  .answer = "As for `upload`." },
	{ "transfer", PSS4K_ROLE_ENGINEER, command_transfer,
	  PARAMETERS({ "transfer", PARAMETER_INTEGER, true }, { "offset", PARAMETER_INTEGER }),
	  .only_reads = true, .is_http_only = true, .summary = "Read a part of a file that was offered to the caller",
	  .answer = "`data` in base64, `last`, `transfer`, `size`." },
	{ "restore_part", PSS4K_ROLE_ADMINISTRATOR, command_restore_part,
	  PARAMETERS({ "transfer", PARAMETER_INTEGER }, { "size", PARAMETER_INTEGER }),
	  .has_payload = true, .only_reads = true, .is_http_only = true,
	  .summary = "Send a part of a backup; the first gives its size", .answer = "`transfer`, `size`, `received`." },
	{ "restore", PSS4K_ROLE_ADMINISTRATOR, command_restore,
	  PARAMETERS({ "transfer", PARAMETER_INTEGER }, { "dry_run", PARAMETER_BOOLEAN }),
	  .has_payload = true, .is_http_only = true,
	  .summary = "Check a backup, given as the body or in parts, store it and restart the device",
	  .answer = BACKUP_ANSWER ", `accounts`, `fingerprint`, `command_line_project`." },

	{ "openapi", PSS4K_ROLE_VIEWER, command_openapi, .is_http_only = true,
	  .summary = "Describe the API", .answer = "This document." },
	{ "certificate", PSS4K_ROLE_VIEWER, command_certificate, .is_http_only = true,
	  .summary = "Show the fingerprint of the TLS key", .answer = "`fingerprint`." },
	{ "whoami", PSS4K_ROLE_VIEWER, command_whoami, .is_http_only = true,
	  .summary = "Show the caller", .answer = "`name`, `role`, `credential`." },
	{ "login", PSS4K_ROLE_VIEWER, command_login, .is_personal = true, .is_http_only = true,
	  .summary = "Trade the password, or a link's token, for the token of a session", .answer = "`token`, `name`, `role`." },
	{ "link", PSS4K_ROLE_ADMINISTRATOR, command_link, PARAMETERS(ROLE(false)), .is_http_only = true,
	  .summary = "Make a link that signs in to the web page once; on the socket only", .answer = "`url`." },
	{ "logout", PSS4K_ROLE_VIEWER, command_logout, .is_personal = true, .is_http_only = true,
	  .summary = "End the caller's session" },
	{ "password", PSS4K_ROLE_VIEWER, command_password, PARAMETERS(PASSWORD(true)), .is_personal = true,
	  .is_http_only = true, .summary = "Change the caller's password; sign in with the old one" },
	{ "users", PSS4K_ROLE_ADMINISTRATOR, command_users, .only_reads = true, .is_http_only = true,
	  .summary = "List the accounts", .answer = "`users`, each with `name`, `role`, `password` and `tokens`." },
	{ "user_add", PSS4K_ROLE_ADMINISTRATOR, command_user_add, PARAMETERS(ACCOUNT, ROLE(true), PASSWORD(false)),
	  .is_http_only = true, .summary = "Add an account" },
	{ "user_change", PSS4K_ROLE_ADMINISTRATOR, command_user_change, PARAMETERS(ACCOUNT, ROLE(false), PASSWORD(false)),
	  .is_http_only = true, .summary = "Change an account's role or password" },
	{ "user_remove", PSS4K_ROLE_ADMINISTRATOR, command_user_remove, PARAMETERS(ACCOUNT),
	  .is_http_only = true, .summary = "Remove an account with its tokens" },
	{ "token_add", PSS4K_ROLE_ADMINISTRATOR, command_token_add,
	  PARAMETERS(ACCOUNT, LABEL, ROLE(false), { "for", PARAMETER_DURATION }),
	  .is_http_only = true, .summary = "Make an API token", .answer = "`token`, which is shown only now." },
	{ "token_remove", PSS4K_ROLE_ADMINISTRATOR, command_token_remove, PARAMETERS(ACCOUNT, LABEL),
	  .is_http_only = true, .summary = "Revoke an API token" },
	{ 0 },
};
/* clang-format on */

const struct api_command *api_find(const char *name)
{
	for (const struct api_command *command = api_commands; command->name; command++)
		if (strcmp(command->name, name) == 0)
			return command;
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
		if (!api_changes(command) && json_string_length(value) > LONGEST_SEARCH_TEXT)
			return error_set(error, "'%s' is longer than %d KiB", name, LONGEST_SEARCH_TEXT >> 10);
		if (!check_argument(parameter, value, error))
			return false;
	}
	API_EACH_PARAMETER(parameter, command)
		if (parameter->required && !json_object_get(arguments, parameter->name))
			return error_set(error, "%s needs '%s'", command->name, parameter->name);
	return true;
}

void api_run(const struct api_command *command, struct request *request)
{
	struct error error;
	bool only_looks = command->only_looks && check_arguments(command, request->arguments, NULL) &&
			  command->only_looks(request);
	if (!only_looks)
		audit_follow(command, request);
	error_set(&error, "%s needs the role %s, but %s is %s", command->name, role_names[command->role],
		  request->caller.name, role_names[request->caller.role]);
	if (request->caller.role < command->role && !only_looks)
		request_fail(request, API_FORBIDDEN, error.message);
	else if (!check_arguments(command, request->arguments, &error))
		request_fail(request, API_MALFORMED, error.message);
	else if (api_changes(command))
		command->run(request);
	else
		request_schedule(request, command->run);
}
