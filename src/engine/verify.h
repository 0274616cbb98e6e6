/* The parts of ir_verify(), and its limits beyond those of ir.h. */
#pragma once

#include "base/error.h"
#include "engine/ir.h"

enum {
	VERIFY_MAX_PARAMETERS = 4096,
	VERIFY_MAX_OPERAND_PARTS = 4096,   /* an operand, with its bases and indices written out */
	VERIFY_MAX_CODE_SIZE = 32 << 20,   /* instructions, cases and parts of operands in a module */
	VERIFY_MAX_TYPE_FIELDS = 16 << 20, /* a type with its fields written out; an array counts one element */
	VERIFY_MAX_TYPE_PARTS = 1 << 30,   /* the same with every element */
	VERIFY_MAX_CONSTANT_SIZE = 256 << 20,
	VERIFY_MAX_STACK_SIZE = 256 << 20, /* bytes of locals along any chain of calls */
};

bool verify_types(const struct ir_module *module, struct error *error);

/* Whether a scalar kind can hold exactly this value. */
bool verify_value(enum ir_kind kind, union ir_value value);

/* `parts` gets each operand's number of parts, and `constant_size` grows by the bytes of the constants. */
bool verify_operands(const struct ir_module *module, const struct ir_function *function, uint32_t *parts,
		     uint64_t *constant_size, struct error *error);

/* Types that have one layout and meaning in memory. */
bool verify_same_layout(const struct ir_module *module, uint32_t one, uint32_t other);
