/* The project key `sntp`, which names one time server and so stands for a section on each device. */
#pragma once

#include "project/plan.h"

/* `devices` is the map of the project file. Reports what is wrong with the key; false also if it is absent. */
bool time_server_check(struct plan *plan, const struct tree *devices);

/* The section for one of the devices, after a successful check. NULL if the device has its own. */
const struct tree *time_server_section(struct plan *plan, const struct tree *devices, const struct tree *device);
