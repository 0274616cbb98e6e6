/* The commands of pss4kctl on who may use a device. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command access_commands[];
