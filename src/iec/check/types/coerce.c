/* The implicit conversions of a value to where it is stored. */
#include <math.h>

#include "engine/evaluate.h"
#include "engine/literal.h"
#include "iec/check/checker.h"

static const char *constant_text(struct checker *checker, const struct node *constant)
{
	char *text = arena_allocate(checker->arena, LITERAL_TEXT_SIZE, 1);
	literal_format(constant->type->kind, constant->value, text);
	return text;
}

static struct node *mismatch(struct checker *checker, const struct node *value, const struct type *type)
{
	const struct type *given = value->type;
	const char *advice = "";
	if (type->kind == IR_BOOL && type_is(given, CLASS_NUMBER))
		advice = "; compare it, as in 'x <> 0'";
	else if (type_is(type, IR_CLASS_DURATION) && (value->flags & IS_UNTYPED))
		advice = "; write a duration, such as T#100ms";
	else if (type->kind == IR_STRING && given->kind == IR_WSTRING && value->kind == NODE_CONSTANT)
		advice = "; a STRING is written in single quotes";
	else if (type->form == FORM_REFERENCE && is_place(value) && types_equal(type->element, given))
		advice = "; take its address with REF() or ADR()";
	else if (given->kind <= IR_WSTRING && type->kind <= IR_WSTRING && given->kind != type->kind &&
		 !type->enumeration && !(value->flags & IS_UNTYPED))
		advice = arena_format(checker->arena, "; convert it with %s_TO_%s()", ir_kinds[given->kind].name,
				      ir_kinds[type->kind].name);
	const char *found = !(value->flags & IS_UNTYPED)
				    ? type_name(checker, given)
				    : arena_format(checker->arena, "the number %s", constant_text(checker, value));
	return check_error(checker, value->span, "type mismatch: expected %s, but this is %s%s",
			   type_name(checker, type), found, advice);
}

static struct node *wrap_constant(struct checker *checker, struct node *value, enum ir_kind kind)
{
	union ir_value wrapped;
	ir_evaluate(IR_CONVERT, kind, value->type->kind, value->value, value->value, true, &wrapped);
	return node_constant(checker, value->span, elementary(checker, kind), wrapped);
}

static struct node *coerce_integral_constant(struct checker *checker, struct node *value, struct type *type)
{
	enum ir_kind kind = type->kind;
	if (ir_kind_is(kind, IR_CLASS_REAL) || constant_fits(value, kind))
		return convert_kind(checker, value, kind);
	bool is_pattern = (value->flags & IS_PATTERN) || type_is(value->type, IR_CLASS_BITS);
	bool keeps_bits = is_negative_constant(value)
				  ? (is_pattern || ir_kind_is(kind, IR_CLASS_BITS)) &&
					    constant_fits(value, kind_with_bits(IR_SINT, kind_bits(kind)))
				  : is_pattern && constant_fits(value, bit_string_like(kind));
	/* A computed constant is cut as it would be at run time. */
	if (dialect_of(checker)->promotion != PROMOTION_NONE &&
	    (value->flags & (IS_WIDENED | IS_UNTYPED)) == IS_WIDENED)
		return wrap_constant(checker, value, kind);
	if (dialect_of(checker)->converts_signs)
		keeps_bits = constant_fits(
			value, kind_with_bits(is_negative_constant(value) ? IR_SINT : IR_USINT, kind_bits(kind)));
	if (!keeps_bits)
		return check_error(checker, value->span, "%s is out of range: it does not fit %s",
				   constant_text(checker, value), ir_kinds[kind].name);
	struct node *wrapped = wrap_constant(checker, value, kind);
	if (!is_pattern || ir_kind_is(kind, IR_CLASS_SIGNED))
		check_warning(checker, value->span, "%s does not fit %s, and becomes %s", constant_text(checker, value),
			      ir_kinds[kind].name, constant_text(checker, wrapped));
	return wrapped;
}

/* Vendors' tools compute BYTE and WORD in a register, so a wider target gets more there than it does here. */
static void warn_of_early_wrap(struct checker *checker, const struct node *value, enum ir_kind to)
{
	enum ir_kind from = value->type->kind;
	if (value->kind == NODE_OPERATION && value->opcode >= IR_ADD && value->opcode <= IR_MULTIPLY &&
	    (from == IR_BYTE || from == IR_WORD) && kind_bits(to) > kind_bits(from) && !(value->flags & IS_WIDENED))
		check_warning(checker, value->span,
			      "this wraps in %s before it becomes %s; convert an operand with %s_TO_%s()",
			      ir_kinds[from].name, ir_kinds[to].name, ir_kinds[from].name, ir_kinds[to].name);
}

static struct node *coerce_number(struct checker *checker, struct node *value, struct type *type)
{
	enum ir_kind from = value->type->kind, to = type->kind;
	bool is_constant = value->kind == NODE_CONSTANT;
	if (is_constant && ir_kind_is(from, CLASS_INTEGRAL))
		return coerce_integral_constant(checker, value, type);
	if (is_constant && to == IR_REAL && isfinite(value->value.real) &&
	    !isfinite(wrap_constant(checker, value, to)->value.real))
		return check_error(checker, value->span, "%s is out of range: it does not fit REAL",
				   constant_text(checker, value));
	if ((value->flags & IS_UNTYPED) && !ir_kind_is(to, IR_CLASS_REAL) && !(value->flags & IS_WIDENED))
		return mismatch(checker, value, type);
	if (!kind_widens(from, to) && !(value->flags & IS_WIDENED) && !(is_constant && to == IR_REAL))
		check_warning(checker, value->span,
			      "implicit narrowing from %s to %s may %s; write %s_TO_%s() if that is meant",
			      ir_kinds[from].name, ir_kinds[to].name,
			      ir_kind_is(to, IR_CLASS_REAL) || ir_kind_is(from, IR_CLASS_REAL) ? "lose precision"
											       : "not fit",
			      ir_kinds[from].name, ir_kinds[to].name);
	warn_of_early_wrap(checker, value, to);
	return convert_kind(checker, value, to);
}

static struct node *check_subrange(struct checker *checker, struct node *value, struct type *type)
{
	if (failed(value))
		return value;
	if (value->kind == NODE_CONSTANT) {
		if (constant_fits(value, IR_LINT) && value->value.signed_value >= type->low &&
		    value->value.signed_value <= type->high)
			return value;
		return check_error(checker, value->span, "%s is outside the subrange %lld..%lld",
				   constant_text(checker, value), (long long)type->low, (long long)type->high);
	}
	struct node *low = node_integer(checker, value->span, type->kind, type->low),
		    *high = node_integer(checker, value->span, type->kind, type->high);
	if (dialect_of(checker)->subranges == SUBRANGE_UNCHECKED)
		return corrected_subrange(checker, value, type);
	if (dialect_of(checker)->subranges == SUBRANGE_LIMITS)
		return node_compute(checker, IR_MINIMUM, node_compute(checker, IR_MAXIMUM, value, low), high);
	node_list statements = { 0 };
	value = hold_value(checker, &statements, value);
	LIST_PUSH(checker->arena, statements, node_check(checker, IR_FAULT_SUBRANGE, value, low, high));
	return node_block(checker, value->span, statements, value);
}

static struct node *string_to_character(struct checker *checker, struct node *value, enum ir_kind kind)
{
	enum ir_kind own = character_of(value->type->kind);
	return convert_kind(
		checker,
		node_constant(checker, value->span, elementary(checker, own), ir_value_load(own, value->characters)),
		kind);
}

bool counts_as_integer(const struct checker *checker, const struct type *type)
{
	return type_is(type, CLASS_INTEGRAL) &&
	       (!type->enumeration || (dialect_of(checker)->enumerations_are_integers &&
				       !(type->enumeration->syntax->attributes & ATTRIBUTE_STRICT)));
}

static struct node *coerce_scalar(struct checker *checker, struct node *value, struct type *type)
{
	const struct type *given = value->type;
	if (type_is(type, IR_CLASS_CHARACTER) && is_character_literal(value))
		return string_to_character(checker, value, type->kind);
	if (given->form == FORM_REFERENCE && type_is(type, CLASS_INTEGRAL) && kind_bits(type->kind) >= 32) {
		if (!dialect_of(checker)->has_integer_addresses)
			check_warning(
				checker, value->span,
				"this address becomes a plain number, which cannot be turned back into a pointer");
		return convert_explicitly(checker, value->span, value, type);
	}
	bool is_other = type->enumeration && given->enumeration && given->enumeration != type->enumeration;
	bool is_unnamed = type->enumeration && !given->enumeration && type_is(given, CLASS_INTEGRAL) &&
			  value->kind != NODE_CONSTANT && !(value->flags & IS_WIDENED);
	if (given->form != FORM_SCALAR || (is_other && !dialect_of(checker)->enumerations_are_integers))
		return mismatch(checker, value, type);
	if (is_other || (is_unnamed && !counts_as_integer(checker, type)))
		check_warning(checker, value->span, "%s is converted to the enumeration %s unchecked",
			      type_name(checker, given), type_name(checker, type));
	if (type_is(given, CLASS_NUMBER) &&
	    type_is(type, type->enumeration && type_is(given, IR_CLASS_REAL) ? 0 : CLASS_NUMBER)) {
		bool is_within = given->is_subrange && given->low >= type->low && given->high <= type->high;
		value = coerce_number(checker, value, type);
		return type->is_subrange && !is_within ? check_subrange(checker, value, type) : value;
	}
	bool is_bit = type->kind == IR_BOOL && is_bit_literal(value);
	if (given->kind == type->kind || is_bit || is_same_time(given->kind, type->kind) ||
	    (given->kind == IR_BOOL && type_is(type, IR_CLASS_BITS)) ||
	    (given->kind == IR_CHAR && type->kind == IR_WCHAR))
		return convert_kind(checker, value, type->kind);
	return mismatch(checker, value, type);
}

static struct node *coerce_string(struct checker *checker, struct node *value, struct type *type)
{
	enum ir_kind given = value->type->kind;
	if (value->type->form == FORM_STRING && given == type->kind)
		return value;
	bool widens_literal = type->kind == IR_WSTRING && given == IR_STRING && value->kind == NODE_CONSTANT;
	if (widens_literal || given == IR_CHAR || (given == IR_WCHAR && type->kind == IR_WSTRING))
		return convert_explicitly(checker, value->span, value, type);
	return mismatch(checker, value, type);
}

static struct node *coerce_reference(struct checker *checker, struct node *value, struct type *type)
{
	const struct type *given = value->type;
	if (given->form == FORM_NULL || is_zero_constant(value))
		return node_constant(checker, value->span, type, (union ir_value){ 0 });
	if (type->form == FORM_INTERFACE) {
		if (value->flags & IS_THIS)
			value = dereference(checker, value->span, value);
		if (!failed(value) && !type_derives(value->type, type))
			return value->type->record && value->type->record->has_syntax_error
				       ? checker->error
				       : mismatch(checker, value, type);
		return value->type->form == FORM_RECORD ? reference_to(checker, value->span, value, STYLE_REF_TO)
							: value;
	}
	if (is_pointer(type) && type_is(given, CLASS_INTEGRAL) && kind_bits(given->kind) >= 32 &&
	    dialect_of(checker)->has_integer_addresses)
		return pointer_at(checker, value);
	if (is_pointer(type) && given->form == FORM_ARRAY && is_place(value) &&
	    types_equal(without_arrays(given), type->element) && dialect_of(checker)->arrays_are_pointers)
		return reference_to(checker, value->span, value, STYLE_POINTER);
	if (given->form != FORM_REFERENCE)
		return mismatch(checker, value, type);
	bool is_free = type->style == STYLE_POINTER || given->style == STYLE_POINTER;
	if (!is_free && !types_equal(given->element, type->element) &&
	    !(given->element->form == FORM_RECORD && type_derives(given->element, type->element))) {
		/* Reading one type's bytes as another's is a vendors' habit; doing it to a block is a mistake. */
		if (type_pou(type->element) || type_pou(given->element))
			return mismatch(checker, value, type);
		check_warning(checker, value->span, "this refers to %s, and will be read as %s",
			      type_name(checker, given->element), type_name(checker, type->element));
	}
	return value;
}

static struct node *coerce_aggregate(struct checker *checker, struct node *value, struct type *type)
{
	if (!types_equal(value->type, type) && !record_derives(value->type, type))
		return mismatch(checker, value, type);
	if (layout_of(checker, type)->holds_polymorphic)
		return check_error(
			checker, value->span,
			"%s takes part in inheritance, so it can be copied only by ':=' to an instance of that very type; use VAR_IN_OUT, a reference or an interface",
			type_name(checker, type));
	return type->form == FORM_RECORD ? node_upcast(checker, value, type->record) : value;
}

struct node *coerce(struct checker *checker, struct node *value, struct type *type)
{
	if (failed(value) || type->form == FORM_ERROR)
		return checker->error;
	value = widen_time(checker, value);
	if (type->time_kind)
		return narrow_time(checker, coerce(checker, value, elementary(checker, type->time_kind)), type);
	switch (type->form) {
	case FORM_SCALAR:
		if (type->is_safe)
			check_safe_source(checker, value, type);
		return node_retype(checker, coerce_scalar(checker, value, type), type);
	case FORM_STRING:
		return coerce_string(checker, value, type);
	case FORM_REFERENCE:
	case FORM_INTERFACE:
		return node_retype(checker, coerce_reference(checker, value, type), type);
	case FORM_ARRAY:
	case FORM_RECORD:
		return coerce_aggregate(checker, value, type);
	default:
		return check_error(checker, value->span, "an ARRAY[*] can be assigned only element by element");
	}
}
