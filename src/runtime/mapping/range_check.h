/* Keeps values from outside away from variables whose subrange or enumeration does not have them. */
#pragma once

#include "engine/variable.h"
#include "runtime/mapping/link.h"
#include "runtime/mapping/patch.h"

/* A scalar that is written from outside, and has a subrange or an enumeration. */
struct range_check {
	const struct ir_type *type;
	uint32_t offset;
	struct link link;
};

struct range_checks {
	LIST_OF(struct range_check) list;
};

/* Notes the parts of the variable at one end of the link that do not take every value of their size. */
void range_checks_add(struct range_checks *checks, struct arena *arena, const struct ir_module *module,
		      const struct variable_index *variables, struct link link);

/* After the values were written: an input with such a value in any part becomes zero and invalid. */
void range_checks_apply(const struct range_checks *checks, uint8_t *memory);

/* Takes those scalars out of a write-back that would get such a value in this memory. */
void range_checks_filter_patch(const struct range_checks *checks, const uint8_t *memory, struct patch *patch);
