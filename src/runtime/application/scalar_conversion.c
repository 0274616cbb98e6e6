#include "runtime/application/scalar_conversion.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "base/names.h"
#include "engine/evaluate.h"
#include "engine/value.h"

#define TWO_TO_THE_63 0x1p63
#define TWO_TO_THE_64 0x1p64

enum quantity {
	QUANTITY_NONE,
	QUANTITY_NUMBER,
	QUANTITY_DURATION,
	QUANTITY_MOMENT,
	QUANTITY_TIME_OF_DAY,
	QUANTITY_TEXT
};

static enum quantity quantity_of(enum ir_kind kind)
{
	if (kind == IR_TOD || kind == IR_LTOD)
		return QUANTITY_TIME_OF_DAY;
	return ir_kind_is(kind, IR_CLASS_OTHER)                         ? QUANTITY_NONE
	       : ir_kind_is(kind, IR_CLASS_CHARACTER | IR_CLASS_STRING) ? QUANTITY_TEXT
	       : ir_kind_is(kind, IR_CLASS_DURATION)                    ? QUANTITY_DURATION
	       : ir_kind_is(kind, IR_CLASS_DATE)                        ? QUANTITY_MOMENT
									: QUANTITY_NUMBER;
}

bool scalar_types_are_related(const struct ir_type *from, const struct ir_type *to)
{
	return quantity_of(from->kind) != QUANTITY_NONE && quantity_of(from->kind) == quantity_of(to->kind);
}

bool scalar_type_is_within(const struct ir_type *from, const struct ir_type *to)
{
	if (from->kind != to->kind || from->size != to->size)
		return false;
	if (to->is_subrange && (!from->is_subrange ||
				ir_value_less(to->kind, (union ir_value){ from->low }, (union ir_value){ to->low }) ||
				ir_value_less(to->kind, (union ir_value){ to->high }, (union ir_value){ from->high })))
		return false;
	if (!to->enumerator_count)
		return true;
	bool is_start = from->enumerator_count && from->enumerator_count <= to->enumerator_count;
	for (uint32_t index = 0; is_start && index < from->enumerator_count; index++)
		is_start = from->enumerators[index].value == to->enumerators[index].value &&
			   names_equal(from->enumerators[index].name, to->enumerators[index].name);
	return is_start;
}

static uint32_t capacity_of(const struct ir_type *type)
{
	return ir_kind_is(type->kind, IR_CLASS_STRING) ? type->length : 1;
}

static uint32_t load_character(const struct ir_type *type, const uint8_t *bytes, size_t index)
{
	if (ir_kinds[type->kind].size == 1)
		return windows1252_decode(bytes[index]);
	return (uint32_t)ir_value_load(IR_WCHAR, bytes + 2 * index).unsigned_value;
}

/* A character is taken as a text of length 1, or as an empty one if it is zero. */
static enum fit convert_text(const struct ir_type *from, const uint8_t *from_bytes, const struct ir_type *to,
			     uint8_t *to_bytes)
{
	bool is_wide = ir_kinds[to->kind].size == 2;
	size_t length = 0;
	for (uint32_t code; length < capacity_of(from) && (code = load_character(from, from_bytes, length)); length++)
		if (length == capacity_of(to) || (!is_wide && windows1252_encode(code) < 0))
			return FIT_NONE;
	if (to_bytes)
		memset(to_bytes, 0, to->size);
	for (size_t index = 0; to_bytes && index < length; index++) {
		uint32_t code = load_character(from, from_bytes, index);
		if (is_wide)
			ir_value_store(IR_WCHAR, to_bytes + 2 * index, (union ir_value){ code });
		else
			to_bytes[index] = (uint8_t)windows1252_encode(code);
	}
	return FIT_EXACT;
}

/* A whole number from -2^63 to 2^64-1. */
struct whole {
	union ir_value value;
	bool is_negative;
};

static bool whole_of_real(double real, struct whole *whole)
{
	if (!(real >= -TWO_TO_THE_63 && real < TWO_TO_THE_64) || real != trunc(real))
		return false;
	whole->is_negative = real < 0;
	whole->value.unsigned_value = real < 0 ? (uint64_t)(int64_t)real : (uint64_t)real;
	return true;
}

static struct whole whole_of(enum ir_kind kind, union ir_value value)
{
	return (struct whole){ value, ir_kind_is_signed(kind) && value.signed_value < 0 };
}

static enum fit make_real(enum ir_kind from, enum ir_kind to, union ir_value *value)
{
	bool was_real = ir_kind_is(from, IR_CLASS_REAL);
	struct whole whole = whole_of(from, *value), back;
	double real = was_real            ? value->real
		      : whole.is_negative ? (double)value->signed_value
					  : (double)value->unsigned_value;
	value->real = to == IR_REAL ? (float)real : real;
	if (!was_real)
		return whole_of_real(value->real, &back) && back.value.unsigned_value == whole.value.unsigned_value
			       ? FIT_EXACT
			       : FIT_ROUNDED;
	return value->real == real || isnan(real) ? FIT_EXACT : isinf(value->real) ? FIT_NONE : FIT_ROUNDED;
}

static bool make_whole(enum ir_kind from, enum ir_kind to, union ir_value *value)
{
	struct whole whole = whole_of(from, *value);
	if (ir_kind_is(from, IR_CLASS_REAL) && !whole_of_real(value->real, &whole))
		return false;
	*value = whole.value;
	if ((to == IR_DATE || to == IR_LDATE) && value->signed_value % DAYS(1))
		return false;
	return whole.is_negative ? value->signed_value >= ir_kind_minimum(to)
				 : value->unsigned_value <= (to == IR_BOOL ? 1 : ir_kind_maximum(to));
}

/* An enumerator is known by its name. A number without one stays a number, unless it would then have a name. */
static bool translate_enumerator(const struct ir_type *from, const struct ir_type *to, union ir_value *value)
{
	bool has_name = false;
	for (const struct ir_enumerator *old = from->enumerators; old < from->enumerators + from->enumerator_count;
	     old++) {
		if (old->value != value->signed_value)
			continue;
		has_name = true;
		for (uint32_t index = 0; index < to->enumerator_count; index++)
			if (names_equal(old->name, to->enumerators[index].name)) {
				value->signed_value = to->enumerators[index].value;
				return true;
			}
	}
	return !has_name && make_whole(from->kind, to->kind, value) && !value_is_admissible(to, *value);
}

enum fit scalar_convert(const struct ir_type *from, const uint8_t *from_bytes, const struct ir_type *to,
			uint8_t *to_bytes)
{
	if (quantity_of(from->kind) == QUANTITY_TEXT)
		return convert_text(from, from_bytes, to, to_bytes);
	union ir_value value = ir_value_load(from->kind, from_bytes);
	enum fit fit;
	if (ir_kind_is(to->kind, IR_CLASS_REAL))
		fit = make_real(from->kind, to->kind, &value);
	else if (from->enumerator_count && to->enumerator_count)
		fit = translate_enumerator(from, to, &value) ? FIT_EXACT : FIT_NONE;
	else
		fit = make_whole(from->kind, to->kind, &value) &&
				      ((!to->is_subrange && !to->enumerator_count) || value_is_admissible(to, value))
			      ? FIT_EXACT
			      : FIT_NONE;
	if (fit != FIT_NONE && to_bytes)
		ir_value_store(to->kind, to_bytes, value);
	return fit;
}
