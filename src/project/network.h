/* The `rtfn` keys of a project file, and the RTFN section that they give a device. */
#pragma once

#include "project/plan.h"

#define NETWORK_SECTION "rtfn"

/* Reports unknown keys, of the project and of its devices. */
void network_check_keys(struct plan *plan);

/* The cycle that the project file sets for what this device sends, or 0. */
int64_t network_cycle_ns(struct plan *plan, const struct plan_device *sender);

/* The timeout of a connection with this cycle. */
int64_t network_timeout_ns(struct plan *plan, const struct plan_device *receiver, int64_t cycle_ns);

/* Whether the device can have connections. `span` is a mapping that needs one. */
bool network_check_device(struct plan *plan, const struct plan_device *device, struct span span);

/* Adds the section with the device's connections, and notes in each of them which area it has got. */
bool network_add_section(struct plan *plan, uint32_t device);
