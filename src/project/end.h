/* One end of a mapping: a variable, or an I/O address. */
#pragma once

#include "project/plan.h"

struct end {
	struct plan_device *device;
	struct span span;
	struct image_end stored;
	struct variable variable;   /* if it is one */
	struct section_place place; /* otherwise */
};

/* False after an error, which is not reported if it may follow from an earlier one. */
bool end_resolve(struct plan *plan, const char *text, struct span span, struct end *end);

/* These two start from the text within the device or section, and report nothing. */
bool end_of_variable(struct plan_device *device, const char *path, struct end *end, struct error *error);
bool end_of_address(struct plan_device *device, uint32_t section, const char *address, struct end *end,
		    struct error *error);

bool end_is_variable(const struct end *end);
/* Of an end that is a variable. */
const struct image_resource *end_resource(const struct end *end);
bool end_can_be_source(const struct end *end);
bool end_can_be_sink(const struct end *end);

/* Of an address, unless its mapping names another. */
enum image_order end_usual_order(const struct end *end);
