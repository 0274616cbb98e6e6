/* The table of commands, the overview and the diagnostics on the system bus. It outlasts a bus that comes and goes. */
#pragma once

#include "control/commands/api.h"

struct bus_service;

/* Characters that a bus name cannot have become '_'. `settled` is called once the first try has ended, well or not. */
struct bus_service *bus_open(struct control *control, const char *name, void (*settled)(void *context), void *context);

/* Before the device is destroyed. Replies to commands that are still under way go nowhere. */
void bus_close(struct bus_service *service);
