/* How control and values flow within one verified function. */
#pragma once

#include "engine/ir.h"

struct flow {
	bool has_guards;
	struct flow_step {
		bool is_target; /* of a jump */
		/* The only instruction that reads the result, with no jump target between the two; else IR_NONE. */
		uint32_t reader;
		uint32_t guard; /* the IR_TRY that catches its faults; else IR_NONE */
	} * steps;              /* by instruction */
	struct flow_local {
		bool is_used, is_written;
		bool is_exposed;      /* passed by reference or viewed as another type, so that all its bytes matter */
		bool outlives_block;  /* its value may be read after a jump target */
		uint32_t zeroed_size; /* bytes that must be zero when the function starts */
		uint32_t first, last; /* the instructions that mention it */
	} * locals;                   /* by operand; for parameters too */
};

const struct flow *flow_create(struct arena *arena, const struct ir_module *module, const struct ir_function *function);

/* For an IR_ELEMENT whose index is a constant within the bounds, the element's offset; else IR_NONE. */
uint32_t flow_constant_offset(const struct ir_module *module, const struct ir_function *function,
			      const struct ir_operand *element);

/* What IR_REFER takes the extent from: the operand, or the array that it is an element of. */
uint32_t flow_extent(const struct ir_function *function, uint32_t operand);

/* Whether two operands are one variable at a fixed address: no index, reference or view leads to them. */
bool flow_same_variable(const struct ir_function *function, uint32_t one, uint32_t other);
