/* Valid modules made from a string of choices. They use all of the IR, in ways that no compiler would. */
#pragma once

#include "engine/ir.h"

/* Once the bytes run out, every choice is 0. */
struct choices {
	const uint8_t *bytes;
	size_t size;
};

/* Below `count`, which is at most 65536. */
uint32_t choose(struct choices *choices, uint32_t count);

/* Mostly small numbers, and otherwise those at the edges of the kind. */
union ir_value random_value(struct choices *choices, enum ir_kind kind);

/* Every cycle of it ends. Entry 0 gives the memory values with which the others do not fault at once. */
struct ir_module *random_module(struct choices *choices, uint32_t function_count, uint32_t longest_function);
struct ir_module *seeded_module(unsigned seed, uint32_t function_count, uint32_t longest_function);

/* A long function starts at one of many places, chosen by the root field of this index and kind. */
enum {
	RANDOM_START = IR_USINT
};
