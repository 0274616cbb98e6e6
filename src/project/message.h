/* The process messages that a device declares. */
#pragma once

#include "project/plan.h"

void message_read_all(struct plan *plan, struct plan_device *device, const struct tree *list);
