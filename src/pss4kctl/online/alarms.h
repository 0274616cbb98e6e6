/* The commands on alarms and their events. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command alarm_commands[];
