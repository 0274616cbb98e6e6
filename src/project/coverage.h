/* Checks a device's mappings as a whole. */
#pragma once

#include "project/plan.h"

/* Reports mappings that write the same data. */
void coverage_check_overlaps(struct plan *plan, const struct plan_device *device);

/* Warns of inputs and outputs that no mapping touches. */
void coverage_check_unmapped(struct plan *plan, const struct plan_device *device);
