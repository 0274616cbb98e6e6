/* Builds a device from its parts, and takes it apart again. */
#pragma once

#include "runtime/device/device.h"

/* It has no project yet; see download_boot(). The options' texts must outlive it. */
struct device *device_create(struct event_base *events, const struct device_options *options, struct error *error);

/* After transition_shut_down() has completed, or before any operation was queued. */
void device_destroy(struct device *device);
