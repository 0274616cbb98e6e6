/* The command `stop`. It overtakes whatever waits for a disk, and stores the stop afterwards. */
#pragma once

#include "runtime/device/device.h"

/* `cause` is a constant that follows "the resource was stopped". It completes once that is stored, or is overdue. */
void stop_request(struct device *device, unsigned kinds, const char *cause, struct completion completion);
