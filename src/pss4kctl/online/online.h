/* The commands of pss4kctl that speak to a running daemon, and `doctor`. */
#pragma once

#include <jansson.h>

#include "pss4kctl/command.h"

extern const struct command online_commands[], host_commands[];

typedef enum exit_code online_command(const struct invocation *invocation);

online_command online_status;
online_command online_list, online_get, online_set, online_watch, online_force, online_unforce;
online_command online_download, online_rollback, online_reload;
online_command online_diag, online_log;
online_command online_section, online_doctor;

/* Names the dated copies of retained values that a command has kept. */
void online_show_copies(const json_t *answer);
/* Lists the retained values that an answer gives as lost, if any, under this title. */
void online_show_losses(const json_t *answer, const char *title);

/* True after a usage error: an option that goes with --all was given without it. */
bool online_lacks_all(const struct invocation *invocation);
