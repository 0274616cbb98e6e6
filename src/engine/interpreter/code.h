/*
 * Threaded code. Every operand is in memory, at an offset from one of the addresses in the slots
 * before the frame. So one handler serves variables, locals, constants and array elements alike.
 */
#pragma once

#include "base/text.h"
#include "engine/interpreter/handlers.h"
#include "engine/interpreter/interpreter.h"

/* Slots count down from the frame. After these come one for each parameter, then those for computed addresses. */
enum {
	SLOT_FRAME = -1,
	SLOT_MEMORY = -2,
	SLOT_CONSTANTS = -3,
	SLOT_PARAMETERS = -4,
};

/* The start of a frame. The parameters that are passed by value follow it, PARAMETER_SIZE apart. */
struct frame {
	const struct cell *call;
	struct frame *caller;
};

enum {
	PARAMETER_SIZE = sizeof(struct ir_reference)
};

#define OPERATION_NAME(name, ...) OP_##name,
enum operation {
	OPERATIONS(OPERATION_NAME) OP_HALT
};

/* One operation. A few take further cells as data; see handlers.h. */
struct cell {
	union {
		enum operation operation; /* until the code is threaded */
		const void *handler;
		int64_t wide; /* in a data cell */
	};
	uint32_t r, a, b;
	int16_t r_slot, a_slot, b_slot;
	uint16_t small;
	int32_t extra; /* for a jump, its distance in cells */
};

/* One range of a switch, as offsets from the least value of a signed kind. The constants hold them in order. */
struct switch_range {
	uint64_t low, high;
	int32_t distance;
};

/* A fault in the cells from `first` up to `handler` goes on there. */
struct guard {
	uint32_t first, handler;
	uint32_t fault_offset; /* in the frame */
};

struct program {
	struct cell *cells;
	struct guard *guards; /* an inner one before those around it */
	uint32_t guard_count;
	uint32_t *sites; /* by cell; IR_NONE in library code, where the caller's counts */
	uint32_t cell_count;
	struct text constants;
	struct routine {
		uint32_t start;
		uint32_t slots_size, frame_size;
	} * routines; /* by function */
	size_t stack_size;
	uint32_t memory_size;
	bool wrap;
};

/* The address of each operation's handler. */
const void *const *program_handlers(void);
