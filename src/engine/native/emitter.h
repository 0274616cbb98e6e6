/*
 * What the parts of the C emitter share. In the code that it writes, `x` is the context, `m` the
 * task's memory, `site` the user's call of a library function, and `frame` holds the locals that
 * are too large for the thread's stack, or are shared by the parts of a split function.
 */
#pragma once

#include "engine/flow.h"
#include "engine/native/emit.h"

enum {
	FAULT_CODES = 16
};

/* An operand whose address has been found: a C variable or constant, or else bytes in memory. */
struct place {
	const struct ir_type *type;
	const char *value;
	const struct ir_operand *constant;
	const char *base; /* a `char *` */
	uint32_t offset;
	const struct term {
		const char *position; /* a variable that is below `count` */
		uint32_t count, stride;
		const struct term *next;
	} * terms;
	const char *reference; /* a path that has not yet been checked against it has no base */
};

struct emitter {
	const struct ir_module *module;
	const struct call_graph *graph;
	bool wrap, is_large;
	struct text *source;

	/* The current function. */
	struct arena arena;
	uint32_t index;
	const struct ir_function *function;
	const struct flow *flow;
	uint32_t *frame_offsets; /* by operand; IR_NONE for those outside the frame */
	uint32_t frame_size, stack_size;
	bool is_split;

	/* The current C function, which holds the instructions from `start` up to `end`. */
	uint32_t start, end, at;
	uint32_t *declared; /* by operand: the `end` of the last C function that declared it */
	struct text declarations, body;
	/* The string operand whose length is in the C variable `length`; else IR_NONE. */
	uint32_t measured;

	/* The current instruction. */
	unsigned temporaries;
	struct arena c_texts;
	struct text c_text;
};

/* places.c */

PRINTF_LIKE(2) const char *c_text(struct emitter *emitter, const char *format, ...);
/* Adds a line to the body. */
PRINTF_LIKE(2) void statement(struct emitter *emitter, const char *format, ...);
/* Declares a variable with this value, and returns its name. */
const char *temporary(struct emitter *emitter, const char *type, const char *value);

/* The code that fail() takes for a fault in the current instruction, without and with its kind. */
const char *site_code(struct emitter *emitter);
void fail_if(struct emitter *emitter, const char *condition, enum ir_fault fault);
/* For a call of a service that returns a fault. */
void fail_unless_done(struct emitter *emitter, const char *call);

/* U8, I32, F64 and so on; REFERENCE too. */
const char *c_type(enum ir_kind kind);
const char *c_unsigned_type(enum ir_kind kind);
const char *c_constant(struct emitter *emitter, enum ir_kind kind, union ir_value value);

/* Whether a local is a C variable of its own type, as opposed to bytes. */
bool is_register(const struct emitter *emitter, uint32_t operand);
/* Writes the checks that finding an operand's address takes. IR_NONE is FALSE. */
struct place locate_operand(struct emitter *emitter, uint32_t operand);
/* Of a scalar or reference. */
const char *value_of(struct emitter *emitter, const struct place *place);
void assign(struct emitter *emitter, const struct place *place, const char *value);
const char *address_of(struct emitter *emitter, const struct place *place);
void emit_refer(struct emitter *emitter, const struct ir_instruction *instruction);

/* An instruction whose addresses have been found. */
struct step {
	const struct ir_instruction *instruction;
	struct place r, a, b, c, d;
};

/* scalars.c: IR_CONVERT to IR_POWER */
void emit_scalar(struct emitter *emitter, const struct step *step);
const char *comparison_operator(enum ir_opcode opcode);

/* strings.c: any instruction with a string as its result or first source */
void emit_string(struct emitter *emitter, const struct step *step);

/* After each instruction: forgets a length that it may have changed, and keeps that of a string that it wrote. */
void track_length(struct emitter *emitter, const struct ir_instruction *instruction);

/* instructions.c */
void emit_instruction(struct emitter *emitter, const struct ir_instruction *instruction);
