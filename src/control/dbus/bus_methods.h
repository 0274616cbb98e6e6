/* The table of commands as D-Bus methods: the required parameters in order, any payload, then a{sv} for the rest. */
#pragma once

#include <systemd/sd-bus.h>

#include "control/commands/api.h"

#define BUS_PATH "/org/pss4k/Device"
/* The bus's policy opens the first to everybody, and keeps the second, which has all changes, to a group. */
#define BUS_MONITOR_INTERFACE "org.pss4k.Monitor1"
#define BUS_CONTROL_INTERFACE "org.pss4k.Control1"

/*
 * A message may have many megabytes, and sd-bus does not tell its size, so a worker reads each call's arguments.
 * No further message is taken from the bus meanwhile.
 */
struct bus_reader {
	struct control *control;
	struct lazy_worker worker;
	void (*resume)(void *context); /* when messages may be taken again */
	void *context;
	struct bus_call *call; /* that waits for it, or is being read; else NULL */
};

/* Returns a negative errno after a failure, as sd-bus does. */
int bus_methods_add(sd_bus *bus, struct bus_reader *reader);

/* After sd_bus_process() has left a call with the reader. */
void bus_reader_begin(struct bus_reader *reader);
