/* Keeps values from outside away from variables whose subrange or enumeration does not have them. */
#pragma once

#include "engine/variable.h"
#include "runtime/mapping/feed.h"
#include "runtime/mapping/patch.h"

/* Notes the parts of the variable at one end of the link that do not take every value of their size. */
void range_checks_add(struct feed *feed, struct arena *arena, const struct ir_module *module,
		      const struct variable_index *variables, struct link link);

/* After the values were written: an input with such a value in any part becomes zero and invalid. */
void range_checks_apply(const struct feed *feed, uint8_t *memory);

/* Takes those scalars out of a write-back that would get such a value in this memory. */
void range_checks_filter_patch(const struct feed *feed, const uint8_t *memory, struct patch *patch);
