/* The scalar operations of the IR on plain values, for folding constants. The executors agree with it bit for bit. */
#pragma once

#include "engine/ir.h"

/*
 * Computes one of IR_CONVERT to IR_POWER, but not IR_SELECT, for sources of kind `source` (the kind
 * of a; a shift count is taken as LINT). An overflow is returned as a fault unless `wrap` is set.
 */
enum ir_fault ir_evaluate(enum ir_opcode opcode, enum ir_kind result, enum ir_kind source, union ir_value a,
			  union ir_value b, bool wrap, union ir_value *value);

/* An operation with real sources and result, before it is rounded to REAL. It does not look at the divisor. */
double ir_evaluate_real(enum ir_opcode opcode, double a, double b);

/* A scalar in memory, at any alignment. */
union ir_value ir_value_load(enum ir_kind kind, const void *bytes);
void ir_value_store(enum ir_kind kind, void *bytes, union ir_value value);

/* a < b, for a scalar kind. */
bool ir_value_less(enum ir_kind kind, union ir_value a, union ir_value b);

/* Whether the kind's values are held in `signed_value`. */
static inline bool ir_kind_is_signed(enum ir_kind kind)
{
	return ir_kind_is(kind, IR_CLASS_SIGNED | IR_CLASS_DURATION | IR_CLASS_DATE);
}

/* Whether a result of this kind keeps its low bits even where overflows fault. */
static inline bool ir_kind_wraps(enum ir_kind kind)
{
	return ir_kind_is(kind, IR_CLASS_BITS | IR_CLASS_CHARACTER);
}

static inline bool ir_conversion_keeps_bits(enum ir_kind result, enum ir_kind source)
{
	return ir_kind_is(source, IR_CLASS_BITS) && ir_kind_is(result, IR_CLASS_SIGNED) &&
	       ir_kinds[source].size == ir_kinds[result].size;
}

/* The least and greatest value of a whole kind. */
static inline int64_t ir_kind_minimum(enum ir_kind kind)
{
	return ir_kind_is_signed(kind) ? -(INT64_MAX >> (64 - 8 * ir_kinds[kind].size)) - 1 : 0;
}

static inline uint64_t ir_kind_maximum(enum ir_kind kind)
{
	return UINT64_MAX >> (64 - 8 * ir_kinds[kind].size + ir_kind_is_signed(kind));
}

/* Whether converting between two whole kinds can overflow; if so, the source values that fit. */
bool ir_conversion_bounds(enum ir_kind result, enum ir_kind source, union ir_value *low, union ir_value *high);

/* A scalar in memory as the nearest LREAL. Durations and dates give their nanoseconds. */
static inline double ir_value_load_number(enum ir_kind kind, const void *bytes)
{
	union ir_value value = ir_value_load(kind, bytes);
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return value.real;
	return ir_kind_is_signed(kind) ? (double)value.signed_value : (double)value.unsigned_value;
}
