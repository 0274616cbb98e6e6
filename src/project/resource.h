/* A device's resource: its tasks and its compiled programs. */
#pragma once

#include "project/plan.h"

/*
 * Adds the resources under the keys `fs` and `st`, in that order. The tasks of one without `tasks` come from the
 * sources: their CONFIGURATION, or else their one PROGRAM. If there are both resources, each takes those of its kind.
 */
void resource_add_all(struct plan *plan, struct plan_device *device, const struct tree *resources);

/* The same without a project file: the device gets the resources that the sources need. */
void resource_add_bare(struct plan *plan, struct plan_device *device);

/* Makes the variables of the image's resources known to the plan. */
void resource_index(struct plan *plan, struct plan_device *device);

/* Whether the `overflow` key of a resource, which may be NULL, or else the dialect, selects wrapping. */
bool resource_wraps(const struct plan *plan, const struct tree *node, enum image_resource_kind kind);
