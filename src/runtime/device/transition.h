/* The commands that change a device's operating state. */
#pragma once

#include "runtime/device/device.h"

/* What a transition has done to the retained values. */
struct transition_result {
	LIST_OF(const char *) copies; /* the names of the dated copies that have the old ones */
	struct restored restored;     /* from a dated copy */
};

/* The result is a struct transition_result, or NULL. `kinds` has a bit for each enum image_resource_kind. A reset is
 * always about all of them. */
void transition_request(struct device *device, enum transition transition, unsigned kinds,
			struct completion completion);

/*
 * Restarts a resource warm, with the values of a dated copy over its own; a stopped one stays so. `name` tells the
 * resource. Without `bytes`, it is that of a file in the state directory.
 */
void transition_restore_values(struct device *device, const char *name, const void *bytes, size_t size,
			       struct completion completion);

/* A stop that the device decides on. `cause` is a constant that follows "the resource was stopped". */
void transition_stop(struct device *device, unsigned kinds, const char *cause);

/* Stops the tasks, saves the retained values and stops the sections. No operation runs after it. */
void transition_shut_down(struct device *device, struct completion completion);
