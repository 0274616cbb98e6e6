/* Whether a scalar or string fits another type, and what it becomes there. */
#pragma once

#include "engine/type.h"

enum fit {
	FIT_NONE,
	FIT_ROUNDED, /* to the nearest REAL or LREAL */
	FIT_EXACT
};

/* Whether they measure the same thing, such as a number or a text, so that some value may fit. */
bool scalar_types_are_related(const struct ir_type *from, const struct ir_type *to);

/* Whether every value of `from` is one of `to` with the same bytes. */
bool scalar_type_is_within(const struct ir_type *from, const struct ir_type *to);

/* For related types. It writes `to_bytes` unless they are NULL or the value does not fit. */
enum fit scalar_convert(const struct ir_type *from, const uint8_t *from_bytes, const struct ir_type *to,
			uint8_t *to_bytes);
