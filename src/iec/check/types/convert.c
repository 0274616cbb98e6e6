/* The explicit conversions, x_TO_y. */
#include "base/clock.h"
#include "engine/literal.h"
#include "iec/check/checker.h"
#include "iec/limits.h"

/* Adding just under a half, and cutting, is exact for every LREAL. */
static struct node *round_halves_away(struct checker *checker, struct node *real, struct type *type)
{
	const double under_half = 0x1.fffffffffffffp-2;
	struct span span = real->span;
	node_list statements = { 0 };
	real = hold_value(checker, &statements, convert_kind(checker, real, IR_LREAL));
	struct node *is_negative = node_operation(checker, span, IR_LESS, elementary(checker, IR_BOOL), real,
						  node_constant(checker, span, real->type, (union ir_value){ 0 }));
	struct node *half = node_choice(
		checker, is_negative, node_constant(checker, span, real->type, (union ir_value){ .real = -under_half }),
		node_constant(checker, span, real->type, (union ir_value){ .real = under_half }));
	return node_block(
		checker, span, statements,
		node_operation(checker, span, IR_TRUNCATE, type, node_compute(checker, IR_ADD, real, half), NULL));
}

static struct node *round_real(struct checker *checker, struct node *real, struct type *type)
{
	if (dialect_of(checker)->limits_reals_at_zero && !type_is(type, IR_CLASS_SIGNED))
		real = node_compute(checker, IR_MAXIMUM, real,
				    node_constant(checker, real->span, real->type, (union ir_value){ 0 }));
	return dialect_of(checker)->rounds_halves_away
		       ? round_halves_away(checker, real, type)
		       : node_operation(checker, real->span, IR_CONVERT, type, real, NULL);
}

struct node *convert_kind(struct checker *checker, struct node *value, enum ir_kind kind)
{
	struct type *type = elementary(checker, kind);
	if (unpromoted(value)->type->kind == kind)
		value = unpromoted(value);
	if (failed(value) || value->type->kind == kind)
		return node_retype(checker, value, type);
	if (type_is(value->type, IR_CLASS_REAL) && ir_kind_is(kind, CLASS_INTEGRAL))
		return round_real(checker, value, type);
	return node_operation(checker, value->span, IR_CONVERT, type, value, NULL);
}

struct node *make_real(struct checker *checker, struct node *value, const struct type *hint)
{
	if (failed(value) || (type_is(value->type, IR_CLASS_REAL) && !(value->flags & IS_UNTYPED)))
		return value;
	if (!type_is(value->type, CLASS_NUMBER))
		return check_error(checker, value->span, "type mismatch: expected a number, but this is %s",
				   type_name(checker, value->type));
	return mark_widened(checker, convert_kind(checker, value, hint && hint->kind == IR_REAL ? IR_REAL : IR_LREAL));
}

struct node *reference_number(struct checker *checker, struct node *reference)
{
	return node_operation(checker, reference->span, IR_ADDRESS, elementary(checker, IR_LINT), reference, NULL);
}

static struct node *scale(struct checker *checker, enum ir_opcode opcode, struct node *value, int64_t factor)
{
	if (factor == 1 || failed(value))
		return value;
	struct node *constant =
		convert_kind(checker, node_integer(checker, value->span, IR_LINT, factor), value->type->kind);
	return node_operation(checker, value->span, opcode, value->type, value, constant);
}

/* Rounds a LINT down to a multiple of `unit`, or gives what that takes off. */
static struct node *round_down(struct checker *checker, struct node *value, int64_t unit, bool wants_rest)
{
	node_list statements = { 0 };
	value = wants_rest ? value : hold_value(checker, &statements, value);
	struct node *rest =
		scale(checker, IR_MODULO, scale(checker, IR_ADD, scale(checker, IR_MODULO, value, unit), unit), unit);
	if (wants_rest)
		return rest;
	return node_block(checker, value->span, statements,
			  node_operation(checker, value->span, IR_SUBTRACT, value->type, value, rest));
}

/* What one stands for when a time or date is converted to or from a number. */
static int64_t unit_ns(const struct checker *checker, enum ir_kind kind)
{
	if (short_time(kind) != kind)
		return 1;
	return dialect_of(checker)->counts_time_in_seconds ? SECONDS(1) : ir_short_time_unit_ns(kind);
}

/* A date has no time of day, and a time of day no date. */
static struct node *nanoseconds_to(struct checker *checker, struct node *ns, enum ir_kind kind)
{
	if (short_time(kind) == IR_DATE || short_time(kind) == IR_TOD)
		ns = round_down(checker, ns, DAYS(1), short_time(kind) == IR_TOD);
	return convert_kind(checker, ns, kind);
}

static struct node *time_to_number(struct checker *checker, struct node *value, enum ir_kind kind)
{
	int64_t unit = unit_ns(checker, value->type->kind);
	if (kind == IR_BOOL)
		return convert_kind(checker, value, kind);
	struct node *count = convert_kind(checker, value, ir_kind_is(kind, IR_CLASS_REAL) ? IR_LREAL : IR_LINT);
	return convert_kind(checker, scale(checker, IR_DIVIDE, count, unit), kind);
}

static struct node *number_to_time(struct checker *checker, struct node *value, enum ir_kind kind)
{
	/* Through the widest unsigned kind, a bit string counts as its value and not as its bits. */
	if (type_is(value->type, IR_CLASS_BITS))
		value = convert_kind(checker, value, IR_ULINT);
	const struct dialect *dialect = dialect_of(checker);
	struct node *count = convert_kind(
		checker, value, type_is(value->type, IR_CLASS_REAL) && !dialect->has_32_bit_times ? IR_LREAL : IR_LINT);
	struct node *ns = convert_kind(checker, scale(checker, IR_MULTIPLY, count, unit_ns(checker, kind)), IR_LINT);
	return wrap_time(checker, kind == IR_TOD && dialect->time_of_day_passes_midnight
					  ? convert_kind(checker, ns, kind)
					  : nanoseconds_to(checker, ns, kind));
}

struct node *character_to_string(struct checker *checker, struct node *character)
{
	struct span span = character->span;
	struct node *string = node_temporary(
		checker, span, type_string(checker, character->type->kind == IR_CHAR ? IR_STRING : IR_WSTRING, 1));
	node_list statements = { 0 };
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, node_create(checker, NODE_VIEW, span, character->type, string, NULL),
			      character));
	return node_block(checker, span, statements, string);
}

static struct node *change_width(struct checker *checker, struct node *string, enum ir_kind kind)
{
	if (failed(string) || string->type->kind == kind)
		return string;
	return node_operation(checker, string->span, IR_CONVERT, type_string(checker, kind, string->type->length),
			      string, NULL);
}

struct node *enumerator_name(struct checker *checker, struct node *value)
{
	struct span span = value->span;
	const struct enumeration *enumeration = value->type->enumeration;
	node_list statements = { 0 };
	value = hold_value(checker, &statements, value);
	struct node *name = node_temporary(checker, span, type_string(checker, IR_STRING, MAX_NAME_LENGTH));
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, name,
			      node_operation(checker, span, IR_FORMAT, name->type,
					     convert_kind(checker, value, value->type->kind), NULL)));
	for (uint32_t i = enumeration->count; i--;) {
		const struct enumerator *each = &enumeration->values[i];
		struct node *matches = binary_operation(checker, span, TOKEN_EQUAL, value,
							node_constant(checker, span, value->type, each->value), NULL);
		struct node *assignment =
			node_assign(checker, span, name, node_text(checker, span, IR_STRING, each->name.name));
		LIST_PUSH(checker->arena, statements,
			  node_conditional(checker, span, checker->void_type, matches, assignment, NULL));
	}
	return node_block(checker, span, statements, name);
}

static struct node *to_string(struct checker *checker, struct node *value, enum ir_kind kind)
{
	if (type_is(value->type, IR_CLASS_CHARACTER))
		value = character_to_string(checker, value);
	else if (value->type->enumeration && (value->type->enumeration->syntax->attributes & ATTRIBUTE_TO_STRING))
		value = enumerator_name(checker, value);
	else if (dialect_of(checker)->formats_as_c &&
		 type_is(value->type, IR_CLASS_REAL | IR_CLASS_BITS | IR_CLASS_DURATION))
		value = call_library(checker, value->span,
				     type_is(value->type, IR_CLASS_REAL)   ? "__FORMAT_REAL"
				     : type_is(value->type, IR_CLASS_BITS) ? "__FORMAT_BITS"
									   : "__FORMAT_TIME",
				     &value, 1);
	else if (value->type->form == FORM_SCALAR)
		value = node_operation(checker, value->span, IR_FORMAT,
				       type_string(checker, IR_STRING, LITERAL_TEXT_SIZE - 1), value, NULL);
	return change_width(checker, value, kind);
}

static struct node *from_string(struct checker *checker, struct node *string, enum ir_kind kind)
{
	if (kind != IR_WCHAR)
		return node_operation(checker, string->span, IR_PARSE, elementary(checker, kind),
				      change_width(checker, string, IR_STRING), NULL);
	node_list statements = { 0 };
	struct node *first = node_temporary(checker, string->span, type_string(checker, IR_WSTRING, 1));
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, string->span, first, change_width(checker, string, IR_WSTRING)));
	return node_block(checker, string->span, statements,
			  node_create(checker, NODE_VIEW, string->span, elementary(checker, kind), first, NULL));
}

struct node *convert_explicitly(struct checker *checker, struct span span, struct node *value, struct type *type)
{
	if (failed(value))
		return value;
	value = node_copy(checker, value);
	value->span = span;
	if (type_is_reference(value->type))
		value = dialect_of(checker)->has_integer_addresses ? keep_address(checker, value)
								   : reference_number(checker, value);
	if (value->type->form != FORM_SCALAR && value->type->form != FORM_STRING)
		return NULL;
	if (type->form == FORM_STRING)
		return to_string(checker, value, type->kind);
	if (value->type->form == FORM_STRING)
		return from_string(checker, value, type->kind);
	bool from_time = type_is(value->type, CLASS_TIME), to_time = type_is(type, CLASS_TIME);
	if (from_time && to_time)
		return wrap_time(checker, nanoseconds_to(checker, convert_kind(checker, value, IR_LINT), type->kind));
	if (from_time)
		return time_to_number(checker, value, type->kind);
	return to_time ? number_to_time(checker, value, type->kind) : convert_kind(checker, value, type->kind);
}
