#include "iec/check/types/kind.h"

uint32_t kind_bits(enum ir_kind kind)
{
	return kind == IR_BOOL ? 1 : 8 * ir_kinds[kind].size;
}

enum ir_kind kind_with_bits(enum ir_kind narrowest, uint32_t bits)
{
	return narrowest + (bits > 8) + (bits > 16) + (bits > 32);
}

enum ir_kind bit_string_like(enum ir_kind kind)
{
	return kind_with_bits(IR_BYTE, kind_bits(kind));
}

bool kind_widens(enum ir_kind from, enum ir_kind to)
{
	if (ir_kind_is(to, IR_CLASS_REAL))
		return from == to || kind_bits(from) < kind_bits(to);
	if (ir_kind_is(from, IR_CLASS_REAL))
		return false;
	if (ir_kind_is(from, IR_CLASS_SIGNED) == ir_kind_is(to, IR_CLASS_SIGNED))
		return kind_bits(from) <= kind_bits(to);
	return ir_kind_is(to, IR_CLASS_SIGNED) && kind_bits(from) < kind_bits(to);
}

enum ir_kind short_time(enum ir_kind kind)
{
	return kind - (kind - IR_TIME) % 2;
}

bool is_same_time(enum ir_kind one, enum ir_kind other)
{
	return ir_kind_is(one, CLASS_TIME) && ir_kind_is(other, CLASS_TIME) && short_time(one) == short_time(other);
}

enum ir_kind character_of(enum ir_kind string)
{
	return string == IR_STRING ? IR_CHAR : IR_WCHAR;
}
