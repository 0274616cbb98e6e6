/*
 * The two channels of an FS task. The first is the task's own memory and executor, and the second interprets the
 * same programs on a memory of its own. What comes from outside is written to both, and what goes out is first
 * copied from one and then compared with the other. Neither is ever copied to the other, which would hide a fault.
 */
#pragma once

#include <stdatomic.h>

#include "base/text.h"
#include "engine/engine.h"
#include "runtime/mapping/ranges.h"

/* One for each application. */
struct major_error {
	atomic_bool is_raised;
	/* The loop's. */
	bool is_reported;
	struct error cause; /* empty unless a section raised it */
};

struct second_channel {
	uint8_t *memory;
	struct executor *executor;
	struct ranges compared;
	struct major_error *major_error;
	uint32_t difference;      /* an offset; IR_NONE if only the faults differed, or the place is not known */
	atomic_bool has_differed; /* set after `difference` */
};

bool second_channel_differs(const struct second_channel *second, const uint8_t *first_memory);

/* Raises the major FS error, since the channels were seen to differ. */
void second_channel_raise_major_error(struct second_channel *second, const uint8_t *first_memory);

/* Fills an empty text with the path of the variable in which a channel with `has_differed` did so, if that is known. */
void second_channel_name_difference(const struct second_channel *second, const struct ir_module *module,
				    struct text *path);
