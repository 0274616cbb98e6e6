/* The scalar operations of the IR on plain values, for folding constants. The executors agree with it bit for bit. */
#pragma once

#include "engine/ir.h"

/*
 * Computes one of IR_CONVERT to IR_POWER, but not IR_SELECT, for sources of kind `source` (the kind
 * of a; a shift count is taken as LINT). An overflow is returned as a fault unless `wrap` is set.
 */
enum ir_fault ir_evaluate(enum ir_opcode opcode, enum ir_kind result, enum ir_kind source, union ir_value a,
			  union ir_value b, bool wrap, union ir_value *value);

/* A scalar in memory, at any alignment. */
union ir_value ir_value_load(enum ir_kind kind, const void *bytes);
void ir_value_store(enum ir_kind kind, void *bytes, union ir_value value);
