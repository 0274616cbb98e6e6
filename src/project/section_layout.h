/* A plugin may lay its areas out by what is mapped. Its section is provisional until all mappings are known. */
#pragma once

#include "project/plan.h"

/* Adds a section, with its areas, to the device and its image. `settings` is NULL for one that had errors. */
void section_layout_add(struct plan *plan, struct plan_device *device, struct image_section added, struct span span,
			const struct tree *settings);

/* Describes the provisional sections again, and moves their mappings to the final places. */
void section_layout_settle(struct plan *plan, struct plan_device *device);
