/* The commands that change a device's operating state. */
#pragma once

#include "runtime/device/device.h"

/* `kinds` has a bit for each enum image_resource_kind. A reset is always about all of them. */
void transition_request(struct device *device, enum transition transition, unsigned kinds,
			struct completion completion);

/* A stop that the device decides on. `cause` is a constant that follows "the resource was stopped". */
void transition_stop(struct device *device, unsigned kinds, const char *cause);

/* Stops the tasks, saves the retained values and stops the sections. No operation runs after it. */
void transition_shut_down(struct device *device, struct completion completion);
