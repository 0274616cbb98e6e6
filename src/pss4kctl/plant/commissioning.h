/* The commands that find devices on a network, point them out and name them. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command commissioning_commands[];

enum exit_code commissioning_scan(const struct invocation *invocation);
