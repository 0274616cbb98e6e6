/* The mappings of a project. */
#pragma once

#include "project/plan.h"

/* Adds those of the project file's `mapping`, and then the rows of the I/O lists, to their devices. */
void mapping_read_all(struct plan *plan, const struct tree *list);

/* Maps each fixed address to the sections that offer it a place. */
void mapping_add_fixed(struct plan *plan, struct plan_device *device);
