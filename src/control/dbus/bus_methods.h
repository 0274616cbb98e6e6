/* The table of commands as D-Bus methods: the required parameters in order, any payload, then a{sv} for the rest. */
#pragma once

#include <systemd/sd-bus.h>

#include "control/commands/api.h"

#define BUS_PATH "/org/pss4k/Device"
/* The bus's policy opens the first to everybody, and keeps the second, which has all changes, to a group. */
#define BUS_MONITOR_INTERFACE "org.pss4k.Monitor1"
#define BUS_CONTROL_INTERFACE "org.pss4k.Control1"

/* Returns a negative errno after a failure, as sd-bus does. */
int bus_methods_add(sd_bus *bus, struct control *control);
