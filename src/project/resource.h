/* A device's resource: its tasks and its compiled programs. */
#pragma once

#include "project/plan.h"

/*
 * Adds the resource that `node` describes; ST comes before FS. Where that is NULL or has no `tasks`, those of an
 * ST resource come from the sources: their CONFIGURATION, or else their one PROGRAM.
 */
void resource_add(struct plan *plan, struct plan_device *device, enum image_resource_kind kind,
		  const struct tree *node);

/* Makes the variables of the image's resources known to the plan. */
void resource_index(struct plan *plan, struct plan_device *device);

/* Whether the `overflow` key of a resource, which may be NULL, selects wrapping. */
bool resource_wraps(struct report *report, const struct tree *node);
