/* Finding the one type in which several operands meet. */
#include <math.h>

#include "iec/check/checker.h"

struct node *type_literal(struct checker *checker, struct node *value, const struct type *hint)
{
	if (!(value->flags & IS_UNTYPED))
		return value;
	enum ir_kind kind = value->type->kind;
	if (hint && type_is(hint, IR_CLASS_REAL) && kind == IR_LREAL)
		return coerce(checker, value, elementary(checker, hint->kind));
	if (kind != IR_LREAL && hint && type_is(hint, CLASS_INTEGRAL) && constant_fits(value, hint->kind))
		return convert_kind(checker, value, hint->kind);
	if (kind != IR_LREAL && constant_fits(value, IR_DINT))
		kind = IR_DINT;
	struct node *typed = node_copy(checker, convert_kind(checker, value, kind));
	typed->flags |= IS_WIDENED;
	return typed;
}

/* The smallest kind that holds the values of both, or else the widest. */
static enum ir_kind join_kinds(enum ir_kind one, enum ir_kind other)
{
	bool to_other = kind_widens(one, other), to_one = kind_widens(other, one);
	if (to_other != to_one)
		return to_other ? other : one;
	if (to_other)
		return ir_kind_is(one, IR_CLASS_BITS) ? one : other;
	if (ir_kind_is(one, IR_CLASS_REAL) || ir_kind_is(other, IR_CLASS_REAL))
		return IR_LREAL;
	enum ir_kind positive = ir_kind_is(one, IR_CLASS_SIGNED) ? other : one;
	return positive == IR_LWORD ? positive : kind_with_bits(IR_SINT, 2 * kind_bits(positive));
}

/* Widens `kind` as far as a constant needs, staying in its class if that can be done. */
static enum ir_kind widen_for_constant(enum ir_kind kind, const struct node *constant, const struct type *hint)
{
	if (type_is(constant->type, IR_CLASS_REAL) && !ir_kind_is(kind, IR_CLASS_REAL))
		return hint && type_is(hint, IR_CLASS_REAL) ? hint->kind : IR_LREAL;
	if (type_is(constant->type, IR_CLASS_REAL) && kind == IR_REAL)
		return isfinite(constant->value.real) && fabs(constant->value.real) > 0x1.ffffffp127 ? IR_LREAL : kind;
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return kind;
	if (is_negative_constant(constant) && (constant->flags & IS_PATTERN) &&
	    constant_fits(constant, kind_with_bits(IR_SINT, kind_bits(kind))))
		return kind;
	if (is_negative_constant(constant) && !ir_kind_is(kind, IR_CLASS_SIGNED))
		kind = join_kinds(kind, IR_SINT);
	while (kind_bits(kind) < 64 && !constant_fits(constant, kind))
		kind++;
	return kind;
}

bool is_unsigned_64(const struct node *value)
{
	return value->type->kind == IR_ULINT || value->type->kind == IR_LWORD;
}

/* A constant of an integer type does not make an unsigned operation signed. */
static bool adapts(const struct node *value, bool is_beside_unsigned_64)
{
	return (value->flags & IS_UNTYPED) || (value->kind == NODE_CONSTANT && type_is(value->type, IR_CLASS_SIGNED) &&
					       is_beside_unsigned_64 && !is_negative_constant(value));
}

static struct type *common_number(struct checker *checker, struct node **values, size_t count, const struct type *hint)
{
	enum ir_kind kind = IR_KIND_COUNT;
	struct type *enumeration = NULL;
	size_t enumerations = 0;
	bool has_unsigned_64 = false, has_real = false;
	for (size_t i = 0; i < count; i++) {
		has_unsigned_64 |= is_unsigned_64(values[i]) && !(values[i]->flags & IS_UNTYPED);
		has_real |= type_is(values[i]->type, IR_CLASS_REAL);
	}
	for (size_t i = 0; i < count; i++) {
		struct type *type = (has_real ? unpromoted(values[i]) : values[i])->type;
		bool is_other = type->enumeration && enumeration && type->enumeration != enumeration->enumeration;
		if (!type_is(type, CLASS_NUMBER) || (is_other && !dialect_of(checker)->enumerations_are_integers))
			return NULL;
		enumeration = type->enumeration ? type : enumeration;
		enumerations += type->enumeration && !is_other;
		if (!adapts(values[i], has_unsigned_64))
			kind = kind == IR_KIND_COUNT ? type->kind : join_kinds(kind, type->kind);
	}
	if (enumerations == count)
		return enumeration;
	if (kind == IR_KIND_COUNT)
		kind = hint && type_is(hint, CLASS_INTEGRAL) ? hint->kind : IR_DINT;
	for (size_t i = 0; i < count; i++)
		if (values[i]->flags & IS_UNTYPED)
			kind = widen_for_constant(kind, values[i], hint);
	return elementary(checker, kind);
}

/* Whether `value` can join others of `type` without complaint. */
static bool joins(const struct node *value, const struct type *type)
{
	const struct type *given = value->type;
	if (type->form == FORM_STRING)
		return given->kind == type->kind || given->kind == IR_CHAR ||
		       (type->kind == IR_WSTRING &&
			(given->kind == IR_WCHAR || (given->kind == IR_STRING && value->kind == NODE_CONSTANT)));
	if (type_is(type, IR_CLASS_CHARACTER))
		return given->kind == IR_CHAR || given->kind == type->kind || is_character_literal(value);
	if (type_is_reference(type))
		return given->form == FORM_NULL || is_zero_constant(value) ||
		       (given->form == type->form && (given->form == FORM_REFERENCE || type_derives(given, type)));
	if (type->kind == IR_BOOL)
		return given->kind == IR_BOOL || is_bit_literal(value);
	if (type_is(type, CLASS_TIME))
		return is_same_time(given->kind, type->kind);
	return (type->form == FORM_ARRAY || type->form == FORM_RECORD) && types_equal(given, type);
}

static struct type *common_other(struct checker *checker, struct node **values, size_t count)
{
	struct type *type = values[0]->type;
	for (size_t i = 1; i < count; i++) {
		struct type *own = values[i]->type;
		if (!joins(values[i], type) || type->form == FORM_NULL ||
		    (own->kind == type->kind && own->length > type->length) ||
		    (type_is(own, IR_CLASS_CHARACTER) && i == 1 && is_character_literal(values[0])))
			type = own;
	}
	for (size_t i = 0; i < count; i++)
		if (!joins(values[i], type))
			return NULL;
	for (size_t i = 0; i < count && type->form == FORM_STRING; i++)
		type = values[i]->type->length > type->length
			       ? type_string(checker, type->kind, values[i]->type->length)
			       : type;
	if (type->is_safe && type->form == FORM_SCALAR)
		return elementary(checker, type->kind);
	return type->form == FORM_NULL ? checker->pointer_type : type;
}

struct type *unify(struct checker *checker, struct node **values, size_t count, const struct type *hint)
{
	for (size_t i = 0; i < count; i++)
		if (failed(values[i]))
			return checker->error_type;
	struct type *type = common_number(checker, values, count, hint);
	bool is_number = type != NULL, are_bits = hint && hint->kind == IR_BOOL && hint->form == FORM_SCALAR;
	for (size_t i = 0; i < count; i++)
		are_bits &= is_bit_literal(values[i]);
	type = are_bits ? elementary(checker, IR_BOOL) : is_number ? type : common_other(checker, values, count);
	for (size_t i = 0; type && i < count; i++) {
		if (is_number && !(values[i]->flags & IS_UNTYPED))
			values[i] = node_retype(checker, convert_kind(checker, values[i], type->kind), type);
		else if (values[i]->type->form == FORM_REFERENCE)
			values[i] = node_retype(checker, values[i], type);
		else
			values[i] = coerce(checker, values[i], type);
		if (failed(values[i]))
			return checker->error_type;
	}
	return type;
}
