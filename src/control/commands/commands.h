/* The functions behind the table of commands, and what they share. The arguments have been checked. */
#pragma once

#include "base/json.h"
#include "control/commands/request.h"

typedef void command_function(struct request *request);

command_function command_status;
command_function command_list, command_get, command_set, command_force, command_unforce;
command_function command_stop, command_start, command_step, command_restart, command_reset;
command_function command_download, command_rollback, command_reload, command_section;
command_function command_retain_copies, command_retain_restore;
command_function command_backup, command_restore, command_restore_part;
command_function command_upload, command_outline, command_transfer;
command_function command_identify, command_name;
command_function command_diag, command_log;
command_function command_alarms, command_events, command_ack;
command_function command_openapi, command_certificate, command_whoami, command_login, command_logout, command_password;
command_function command_users, command_user_add, command_user_change, command_user_remove;
command_function command_token_add, command_token_remove, command_link;
command_function command_watch, command_browse, command_sources, command_mappings;
command_function command_diagrams, command_diagram_state;
command_function command_trace_start, command_trace_stop, command_trace, command_traces;

/* The names of a variable's flags. */
json_t *attributes_json(uint32_t flags);

/* For `status` and `diag`: replies the object with the active `messages` added. */
void reply_with_messages(struct request *request, json_t *object);

bool command_section_only_looks(const struct request *request);
