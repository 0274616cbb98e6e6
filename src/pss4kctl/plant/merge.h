/* The project's diagnostic list and log, merged from all its devices. Each item gains the key `device`. */
#pragma once

#include <jansson.h>

#include "pss4kctl/command.h"

/* `show` gets an object with `messages`, the most urgent first, unless JSON was asked for. */
enum exit_code merge_diag(const struct invocation *invocation, void (*show)(const json_t *answer));

/* Likewise with the last `lines` of `entries`, by time. With --follow it is called again and again. */
enum exit_code merge_log(const struct invocation *invocation, int64_t lines, void (*show)(const json_t *answer));
