/* A device's resource: its tasks and its compiled programs. */
#pragma once

#include "project/plan.h"

/*
 * Adds the ST resource that `node` describes. Where that is NULL or has no `tasks`, they come from the
 * sources: their CONFIGURATION, or else their one PROGRAM.
 */
void resource_add(struct plan *plan, struct plan_device *device, const struct tree *node);

/* Makes the variables of the image's resource, if it has one, known to the plan. */
void resource_index(struct plan *plan, struct plan_device *device);

/* Whether the `overflow` key of a resource, which may be NULL, selects wrapping. */
bool resource_wraps(struct report *report, const struct tree *node);
