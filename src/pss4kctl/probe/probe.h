/* The command `probe`, which talks to the devices of a bus without a project or a daemon. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command probe_commands[];

/* A bus's own arguments start at the second. */
enum exit_code probe_modbus(const struct invocation *invocation);
