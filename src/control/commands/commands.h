/* The functions behind the table of commands, and what they share. The arguments have been checked. */
#pragma once

#include "base/json.h"
#include "control/commands/api.h"

typedef void command_function(struct request *request);

command_function command_status;
command_function command_list, command_get, command_set, command_force, command_unforce;
command_function command_stop, command_start, command_step, command_restart, command_reset;
command_function command_download, command_rollback, command_reload, command_section;
command_function command_identify, command_name;
command_function command_diag, command_log;
command_function command_alarms, command_events, command_ack;
command_function command_openapi, command_certificate, command_whoami, command_login, command_logout, command_password;
command_function command_users, command_user_add, command_user_change, command_user_remove;
command_function command_token_add, command_token_remove, command_link;
command_function command_watch, command_browse, command_sources, command_mappings;
command_function command_trace_start, command_trace_stop, command_trace, command_traces;

/* NULL if it was not given. */
const char *request_text(const struct request *request, const char *name);
bool request_text_is(const struct request *request, const char *name, const char *text);
bool request_flag(const struct request *request, const char *name);
int64_t request_integer(const struct request *request, const char *name, int64_t fallback);
int64_t request_duration(const struct request *request, const char *name, int64_t fallback_ns);
/* Release the array with free(). */
const char **request_texts(const struct request *request, const char *name, uint32_t *count);

void request_fail(struct request *request, enum api_status status, const char *message);

/* Replies the error, unless it is NULL. Returns whether it did. */
bool request_refuse(struct request *request, const struct error *error);
/* Replies {} or the error. */
struct completion request_completion(struct request *request);

/* NULL if the device has no project. */
struct application *request_application(const struct request *request, struct error *error);

/* Replies what `inspect` returns, or its error after NULL. It runs on a worker, while no other operation does. */
typedef json_t *inspector(const struct request *request, struct error *error);
void request_inspect(struct request *request, inspector *inspect);

/* The names of a variable's flags. */
json_t *attributes_json(uint32_t flags);

/* Shared by `status` and `diag`. */
json_t *diagnostics_json(const struct diagnostics *diagnostics);

bool command_section_only_looks(const struct request *request);
