#include "engine/evaluate.h"

#include <math.h>
#include <string.h>

#include "base/encoding.h"
#include "engine/operations.h"

static unsigned width_of(enum ir_kind kind)
{
	return ir_kinds[kind].size * 8;
}

static uint64_t mask_of(enum ir_kind kind)
{
	return UINT64_MAX >> (64 - width_of(kind));
}

/* The low bits, extended as the kind asks. */
static union ir_value from_bits(enum ir_kind kind, uint64_t bits)
{
	uint64_t sign = ir_kind_is_signed(kind) ? (uint64_t)1 << (width_of(kind) - 1) : 0;
	return (union ir_value){ .unsigned_value = ((bits & mask_of(kind)) ^ sign) - sign };
}

static enum ir_fault integer_result(enum ir_kind kind, uint64_t bits, bool overflowed, union ir_value *value)
{
	*value = from_bits(kind, bits);
	return overflowed || value->unsigned_value != bits ? IR_FAULT_OVERFLOW : IR_FAULT_NONE;
}

static enum ir_fault real_result(enum ir_kind kind, double real, union ir_value *value)
{
	value->real = isnan(real) ? NAN : kind == IR_REAL ? (float)real : real;
	return IR_FAULT_NONE;
}

static enum ir_fault convert_real(enum ir_kind result, double real, bool truncate, union ir_value *value)
{
	if (ir_kind_is(result, IR_CLASS_REAL)) {
		real_result(result, real, value);
		return isinf(value->real) && !isinf(real) ? IR_FAULT_OVERFLOW : IR_FAULT_NONE;
	}
	real = truncate ? trunc(real) : round_to_even(real);
	if (!(real >= -0x1p63 && real < 0x1p64))
		return integer_result(result, 0, true, value);
	if (real < 0)
		return integer_result(result, (uint64_t)(int64_t)real, !ir_kind_is_signed(result), value);
	return integer_result(result, (uint64_t)real, ir_kind_is_signed(result) && real >= 0x1p63, value);
}

static enum ir_fault convert(enum ir_kind result, enum ir_kind source, union ir_value a, union ir_value *value)
{
	bool is_real = ir_kind_is(source, IR_CLASS_REAL), is_signed = ir_kind_is_signed(source);
	if (result == IR_BOOL)
		return integer_result(result, is_real ? a.real != 0 : a.unsigned_value != 0, false, value);
	if (is_real)
		return convert_real(result, a.real, false, value);
	if (result == IR_REAL)
		return real_result(result, is_signed ? (float)a.signed_value : (float)a.unsigned_value, value);
	if (result == IR_LREAL)
		return real_result(result, is_signed ? (double)a.signed_value : (double)a.unsigned_value, value);
	if (source == IR_CHAR && result == IR_WCHAR)
		return integer_result(result, windows1252_decode((uint8_t)a.unsigned_value), false, value);
	if (source == IR_WCHAR && result == IR_CHAR) {
		int byte = windows1252_encode((uint32_t)a.unsigned_value);
		return integer_result(result, byte < 0 ? '?' : (uint64_t)byte, false, value);
	}
	if (ir_conversion_keeps_bits(result, source))
		return integer_result(result, from_bits(result, a.unsigned_value).unsigned_value, false, value);
	return integer_result(result, a.unsigned_value, is_signed != ir_kind_is_signed(result) && a.signed_value < 0,
			      value);
}

/* IR_ADD, IR_SUBTRACT or IR_MULTIPLY, signed or not. */
#define OVERFLOWS(opcode, a, b, result)                                   \
	((opcode) == IR_ADD        ? __builtin_add_overflow(a, b, result) \
	 : (opcode) == IR_SUBTRACT ? __builtin_sub_overflow(a, b, result) \
				   : __builtin_mul_overflow(a, b, result))

static enum ir_fault compute_signed(enum ir_opcode opcode, enum ir_kind kind, int64_t a, int64_t b,
				    union ir_value *value)
{
	int64_t result = a;
	bool overflowed = false;
	if (opcode <= IR_MULTIPLY)
		overflowed = OVERFLOWS(opcode, a, b, &result);
	else if (opcode == IR_MODULO)
		result = b == 0 || b == -1 ? 0 : a % b;
	else if (opcode == IR_DIVIDE && b != -1)
		result = a / b;
	else if (opcode != IR_ABSOLUTE || a < 0)
		overflowed = __builtin_sub_overflow(0, a, &result);
	return integer_result(kind, (uint64_t)result, overflowed, value);
}

static enum ir_fault compute_unsigned(enum ir_opcode opcode, enum ir_kind kind, uint64_t a, uint64_t b,
				      union ir_value *value)
{
	uint64_t result = a;
	bool overflowed = false;
	if (opcode <= IR_MULTIPLY)
		overflowed = OVERFLOWS(opcode, a, b, &result);
	else if (opcode == IR_MODULO)
		result = b ? a % b : 0;
	else if (opcode == IR_DIVIDE)
		result = a / b;
	else if (opcode == IR_NEGATE)
		overflowed = __builtin_sub_overflow(0, a, &result);
	return integer_result(kind, result, overflowed, value);
}

/* LREAL has over twice the digits of REAL, so rounding twice gives what REAL arithmetic would. */
double ir_evaluate_real(enum ir_opcode opcode, double a, double b)
{
	static double (*const functions[IR_OPCODE_COUNT])(double) = {
		[IR_ABSOLUTE] = fabs, [IR_SQRT] = sqrt, [IR_LN] = log,    [IR_LOG] = log10,
		[IR_EXP] = exp,       [IR_SIN] = sin,   [IR_COS] = cos,   [IR_TAN] = tan,
		[IR_ASIN] = asin,     [IR_ACOS] = acos, [IR_ATAN] = atan,
	};
	switch (opcode) {
	case IR_ADD:
		return a + b;
	case IR_SUBTRACT:
		return a - b;
	case IR_MULTIPLY:
		return a * b;
	case IR_DIVIDE:
		return a / b;
	case IR_MODULO:
		return b == 0 ? 0 : fmod(a, b);
	case IR_NEGATE:
		return -a;
	case IR_MINIMUM:
		return b < a ? b : a;
	case IR_MAXIMUM:
		return b > a ? b : a;
	/* pow() tells a signalling NaN from a quiet one, and a program must not. */
	case IR_POWER:
		return pow(isnan(a) ? NAN : a, isnan(b) ? NAN : b);
	case IR_ATAN2:
		return atan2(a, b);
	default:
		return functions[opcode](a);
	}
}

static uint64_t compute_bits(enum ir_opcode opcode, enum ir_kind kind, uint64_t a, uint64_t b)
{
	unsigned width = width_of(kind);
	a &= mask_of(kind);
	switch (opcode) {
	case IR_AND:
		return a & b;
	case IR_OR:
		return a | b;
	case IR_XOR:
		return a ^ b;
	case IR_NOT:
		return kind == IR_BOOL ? a ^ 1 : ~a;
	case IR_SHIFT_LEFT:
		return b < width ? a << b : 0;
	case IR_SHIFT_RIGHT:
		return b < width ? a >> b : 0;
	default:
		return rotate_left(a, opcode == IR_ROTATE_LEFT ? b : 0 - b, width);
	}
}

bool ir_value_less(enum ir_kind kind, union ir_value a, union ir_value b)
{
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return a.real < b.real;
	return ir_kind_is_signed(kind) ? a.signed_value < b.signed_value : a.unsigned_value < b.unsigned_value;
}

static bool compare(enum ir_opcode opcode, enum ir_kind kind, union ir_value a, union ir_value b)
{
	bool equal = ir_kind_is(kind, IR_CLASS_REAL) ? a.real == b.real : a.unsigned_value == b.unsigned_value;
	if (opcode == IR_EQUAL || opcode == IR_NOT_EQUAL)
		return equal == (opcode == IR_EQUAL);
	if (equal)
		return opcode == IR_LESS_EQUAL || opcode == IR_GREATER_EQUAL;
	return opcode == IR_LESS || opcode == IR_LESS_EQUAL ? ir_value_less(kind, a, b) : ir_value_less(kind, b, a);
}

static enum ir_fault compute(enum ir_opcode opcode, enum ir_kind result, enum ir_kind source, union ir_value a,
			     union ir_value b, union ir_value *value)
{
	bool is_real = ir_kind_is(source, IR_CLASS_REAL);
	if (opcode == IR_CONVERT)
		return convert(result, source, a, value);
	if (opcode == IR_TRUNCATE)
		return convert_real(result, a.real, true, value);
	if (opcode >= IR_EQUAL && opcode <= IR_GREATER_EQUAL)
		return integer_result(IR_BOOL, compare(opcode, source, a, b), false, value);
	if (opcode == IR_DIVIDE && (is_real ? b.real == 0 : b.unsigned_value == 0))
		return IR_FAULT_DIVISION_BY_ZERO;
	if (is_real)
		return real_result(result, ir_evaluate_real(opcode, a.real, b.real), value);
	if (opcode == IR_MINIMUM)
		*value = ir_value_less(source, b, a) ? b : a;
	else if (opcode == IR_MAXIMUM)
		*value = ir_value_less(source, a, b) ? b : a;
	else if (opcode >= IR_AND)
		*value = from_bits(result, compute_bits(opcode, result, a.unsigned_value, b.unsigned_value));
	else if (ir_kind_is_signed(result))
		return compute_signed(opcode, result, a.signed_value, b.signed_value, value);
	else
		return compute_unsigned(opcode, result, a.unsigned_value, b.unsigned_value, value);
	return IR_FAULT_NONE;
}

enum ir_fault ir_evaluate(enum ir_opcode opcode, enum ir_kind result, enum ir_kind source, union ir_value a,
			  union ir_value b, bool wrap, union ir_value *value)
{
	*value = (union ir_value){ 0 };
	enum ir_fault fault = compute(opcode, result, source, a, b, value);
	return fault == IR_FAULT_OVERFLOW && (wrap || ir_kind_wraps(result)) ? IR_FAULT_NONE : fault;
}

union scalar {
	uint8_t byte;
	uint16_t word;
	uint32_t double_word;
	uint64_t long_word;
	float real;
};

union ir_value ir_value_load(enum ir_kind kind, const void *bytes)
{
	union scalar scalar = { .long_word = 0 };
	switch (ir_kinds[kind].size) {
	case 1:
		memcpy(&scalar, bytes, 1);
		return from_bits(kind, scalar.byte);
	case 2:
		memcpy(&scalar, bytes, 2);
		return from_bits(kind, scalar.word);
	case 4:
		memcpy(&scalar, bytes, 4);
		return kind == IR_REAL ? (union ir_value){ .real = scalar.real } : from_bits(kind, scalar.double_word);
	default:
		memcpy(&scalar, bytes, 8);
		return (union ir_value){ .unsigned_value = scalar.long_word };
	}
}

void ir_value_store(enum ir_kind kind, void *bytes, union ir_value value)
{
	if (kind == IR_REAL)
		memcpy(bytes, &(float){ (float)value.real }, 4);
	else if (ir_kinds[kind].size == 1)
		memcpy(bytes, &(uint8_t){ (uint8_t)value.unsigned_value }, 1);
	else if (ir_kinds[kind].size == 2)
		memcpy(bytes, &(uint16_t){ (uint16_t)value.unsigned_value }, 2);
	else if (ir_kinds[kind].size == 4)
		memcpy(bytes, &(uint32_t){ (uint32_t)value.unsigned_value }, 4);
	else
		memcpy(bytes, &value, 8);
}

bool ir_conversion_bounds(enum ir_kind result, enum ir_kind source, union ir_value *low, union ir_value *high)
{
	bool has_low = ir_kind_minimum(result) > ir_kind_minimum(source);
	bool has_high = ir_kind_maximum(result) < ir_kind_maximum(source);
	low->signed_value = ir_kind_minimum(has_low ? result : source);
	high->unsigned_value = ir_kind_maximum(has_high ? result : source);
	return (has_low || has_high) && !ir_conversion_keeps_bits(result, source);
}
