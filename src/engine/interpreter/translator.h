/* What the parts of the translation to threaded code share. */
#pragma once

#include "engine/flow.h"
#include "engine/interpreter/code.h"

struct place {
	int16_t slot;
	uint32_t offset;
};

struct jump {
	uint32_t cell, target;
	uint32_t entry; /* the offset of a switch's distance among the constants; else IR_NONE */
};

struct call {
	uint32_t cell, caller, callee;
};

/* A function that is being translated, by itself or into its caller. */
struct activation {
	uint32_t index;
	const struct ir_function *function;
	const struct flow *flow;
	struct place *places; /* of locals and parameters */
	uint32_t *labels;     /* the first cell of each instruction, and the cell after the last */
	LIST_OF(struct jump) jumps;
	unsigned depth;       /* of inlining */
	uint32_t caller_site; /* for library code; IR_NONE if it is known only at run time */
	struct place result;  /* if inlined */
	uint32_t at;          /* the current instruction */
};

struct translator {
	struct arena arena;
	const struct ir_module *module;
	const struct call_graph *graph;
	struct program *program;
	uint32_t capacity;
	struct function_notes {
		const struct flow *flow;
		uint32_t *constants;  /* by operand: its offset among the constants, plus one */
		uint32_t size;        /* instructions, with those of inlined callees */
		uint32_t locals_size; /* bytes */
	} * notes;
	LIST_OF(uint32_t) wanted; /* functions that are called and not inlined */
	LIST_OF(struct call) calls;

	uint32_t routine;
	struct activation *now;
	int next_slot, lowest_slot; /* both grow and shrink like a stack */
	uint32_t frame_top, frame_size;
	/* The last cell, if only the current instruction reads its result, so that the two may merge; else IR_NONE. */
	uint32_t fusible;
	uint32_t last_operation;
};

/* cells.c */

/* The pointer lasts until the next cell is added. */
struct cell *add_cell(struct translator *translator, enum operation operation, struct place r, struct place a,
		      struct place b);
struct cell *add_data(struct translator *translator, struct place a, struct place b);
/* Removes the last cell if it computed `source`, which nothing else reads, by an operation from `first` to `last`.
 */
bool undo_last_cell(struct translator *translator, struct place source, enum operation first, enum operation last,
		    struct cell *cell);
/* Makes one cell of the last two, if they are logic and a copy of its operand or result, as a ladder is full of. */
void fuse_copy(struct translator *translator);
void add_move(struct translator *translator, struct place to, struct place from, uint32_t size);
void add_clear(struct translator *translator, struct place place, uint32_t size);
uint32_t current_site(const struct translator *translator);

/* Stands for the site of a cell that is data. */
#define DATA_SITE (IR_NONE - 1)

static const struct place nowhere = { SLOT_FRAME, 0 };
/* The constants start with a null reference, which is also every scalar's zero. */
static const struct place zero = { SLOT_CONSTANTS, 0 };

static inline bool same_place(struct place one, struct place other)
{
	return one.slot == other.slot && one.offset == other.offset;
}

static inline struct place result_of(const struct cell *cell)
{
	return (struct place){ cell->r_slot, cell->r };
}

static inline struct place source_a(const struct cell *cell)
{
	return (struct place){ cell->a_slot, cell->a };
}

static inline struct place source_b(const struct cell *cell)
{
	return (struct place){ cell->b_slot, cell->b };
}

/* places.c */

const struct ir_type *operand_type(const struct translator *translator, uint32_t operand);
enum machine_type machine_type(enum ir_kind kind);
/* The unsigned type of the kind's size. */
enum machine_type machine_size(enum ir_kind kind);

struct place constant_bytes(struct translator *translator, const void *bytes, size_t size);
struct place constant_value(struct translator *translator, enum ir_kind kind, union ir_value value);
/* False unless the place holds a constant. */
bool read_constant(const struct translator *translator, struct place place, enum ir_kind kind, union ir_value *value);
/* Frame space that lasts to the end of the current instruction. */
struct place reserve(struct translator *translator, uint32_t size);
/* Adds the cells that find an operand's address. IR_NONE is nowhere. */
struct place locate(struct translator *translator, uint32_t operand);
void translate_refer(struct translator *translator, const struct ir_instruction *instruction);

/* An instruction whose addresses have been found. */
struct step {
	const struct ir_instruction *instruction;
	enum ir_kind result_kind, kind; /* of r and a, where there are such */
	struct place r, a, b, c, d;
};

/* scalars.c: IR_CONVERT to IR_POWER, and IR_CHECK */
void translate_scalar(struct translator *translator, const struct step *step);
void add_comparison(struct translator *translator, enum ir_opcode opcode, enum machine_type type, struct place r,
		    struct place a, struct place b);

/* strings.c: any instruction with a string as its result or first source */
void translate_string(struct translator *translator, const struct step *step);

/* jumps.c */
void add_jump(struct translator *translator, enum operation operation, struct place a, struct place b, uint32_t target);
void translate_branch(struct translator *translator, const struct step *step);
void translate_switch(struct translator *translator, const struct step *step);
void resolve_jumps(struct translator *translator);

/* translate.c */
void translate_body(struct translator *translator);

/* calls.c */
void translate_routine(struct translator *translator, uint32_t function);
void translate_call(struct translator *translator, const struct ir_instruction *call);
void translate_return(struct translator *translator, const struct step *step);
bool is_inlined(const struct translator *translator, uint32_t function);
