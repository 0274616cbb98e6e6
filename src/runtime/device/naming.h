/* Gives a device its name. */
#pragma once

#include "runtime/device/device.h"

/* Stores the name. A project under another name stands in the way, unless `erase` allows an original reset. */
void naming_request(struct device *device, const char *name, bool erase, struct completion completion);
