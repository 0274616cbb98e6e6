/* One end of a mapping: a variable, or an I/O address. */
#pragma once

#include "project/plan.h"

struct mapping_end {
	struct plan_device *device;
	struct span span;
	struct image_end stored;
	struct variable variable;   /* if it is one */
	struct section_place place; /* otherwise */
};

/* False after an error, which is not reported if it may follow from an earlier one. */
bool mapping_end_resolve(struct plan *plan, const char *text, struct span span, struct mapping_end *end);

/* These two start from the text within the device or section, and report nothing. */
bool mapping_end_of_variable(struct plan_device *device, const char *path, struct mapping_end *end,
			     struct error *error);
bool mapping_end_of_address(struct plan_device *device, uint32_t section, const char *address, struct mapping_end *end,
			    struct error *error);

bool mapping_end_is_variable(const struct mapping_end *end);
/* Of an end that is a variable. */
const struct image_resource *mapping_end_resource(const struct mapping_end *end);
bool mapping_end_can_be_source(const struct mapping_end *end);
bool mapping_end_can_be_sink(const struct mapping_end *end);

/* Of an address, unless its mapping names another. */
enum image_order mapping_end_default_order(const struct mapping_end *end);
