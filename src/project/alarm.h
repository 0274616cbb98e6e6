/* The keys `alarms`, `events` and `metrics` of a device. */
#pragma once

#include "project/plan.h"

/* `node` is the device's. */
void alarm_read_all(struct plan *plan, struct plan_device *device, const struct tree *node);
