/* The arithmetic, mathematical and bit functions. */
#include "iec/check/standard/standard.h"

static struct node *check_chain(struct standard_call *call)
{
	struct node *result = standard_input(call, 0, call->hint);
	for (size_t i = 1; i < call->count; i++) {
		struct node *next =
			standard_input(call, i, call->hint || (result->flags & IS_UNTYPED) ? call->hint : result->type);
		result = (dialect_of(call->checker)->promotion == PROMOTION_AS_IN_C ? binary_operation
										    : promoted_operation)(
			call->checker, call->span, (enum token_kind)call->detail, result, next, call->hint);
	}
	return result;
}

static struct node *check_divide(struct standard_call *call)
{
	struct checker *checker = call->checker;
	if (!dialect_of(checker)->functions_fail_by_eno)
		return check_chain(call);
	node_list statements = { 0 };
	struct node *dividend = hold_value(checker, &statements, standard_input(call, 0, call->hint));
	struct node *divisor = hold_value(checker, &statements, standard_input(call, 1, NULL));
	if (!type_is(divisor->type, CLASS_NUMBER))
		return node_block(checker, call->span, statements,
				  binary_operation(checker, call->span, TOKEN_SLASH, dividend, divisor, call->hint));
	struct node *succeeds = convert_kind(checker, divisor, IR_BOOL);
	bool never_does = succeeds->kind == NODE_CONSTANT && !succeeds->value.unsigned_value;
	return standard_result_if(
		call, statements, succeeds,
		never_does ? type_literal(checker, dividend, call->hint)
			   : binary_operation(checker, call->span, TOKEN_SLASH, dividend, divisor, call->hint));
}

static struct node *check_not(struct standard_call *call)
{
	return unary_operation(call->checker, call->span, TOKEN_NOT, standard_input(call, 0, call->hint), call->hint);
}

static struct node *check_move(struct standard_call *call)
{
	return standard_input(call, 0, call->hint);
}

/* The result is as free in its width as the input was. */
static struct node *like_input(struct standard_call *call, enum ir_opcode opcode, struct node *input,
			       struct node *other)
{
	if (failed(input))
		return input;
	struct node *result = node_operation(call->checker, call->span, opcode,
					     elementary(call->checker, input->type->kind), input, other);
	return input->flags & IS_WIDENED ? mark_widened(call->checker, result) : result;
}

static struct node *check_absolute(struct standard_call *call)
{
	return like_input(call, IR_ABSOLUTE,
			  standard_input_of(call, 0, call->hint, CLASS_NUMBER | IR_CLASS_DURATION, "a number"), NULL);
}

static struct node *check_real_function(struct standard_call *call)
{
	return like_input(call, (enum ir_opcode)call->detail,
			  make_real(call->checker, standard_input(call, 0, call->hint), call->hint), NULL);
}

static struct node *check_atan2(struct standard_call *call)
{
	struct node **values = standard_unified(call, 0, call->hint);
	if (!values)
		return call->checker->error;
	struct node *y = make_real(call->checker, values[0], call->hint);
	return failed(y) ? y : like_input(call, IR_ATAN2, y, make_real(call->checker, values[1], call->hint));
}

/*
 * The standard shifts only bit strings. A signed integer keeps its sign, as vendors' programs expect, until the
 * count reaches its width.
 */
static struct node *shift_keeping_sign(struct standard_call *call, struct node *value, struct node *count)
{
	struct checker *checker = call->checker;
	enum ir_kind kind = value->type->kind;
	node_list statements = { 0 };
	value = hold_value(checker, &statements, value);
	count = hold_value(checker, &statements, count);
	struct node *zero = node_integer(checker, call->span, kind, 0);
	struct node *is_negative =
		node_operation(checker, call->span, IR_LESS, elementary(checker, IR_BOOL), value, zero);
	struct node *ones = node_integer(checker, call->span, kind, -1);
	struct node *is_short = convert_kind(checker, like_input(call, IR_SHIFT_RIGHT, ones, count), IR_BOOL);
	struct node *fills = binary_operation(checker, call->span, TOKEN_AND, is_negative, is_short, NULL);
	struct node *sign = hold_value(checker, &statements, node_choice(checker, fills, ones, zero));
	struct node *shifted = like_input(call, IR_SHIFT_RIGHT, like_input(call, IR_XOR, value, sign), count);
	return node_block(checker, call->span, statements, like_input(call, IR_XOR, shifted, sign));
}

/* A declared constant may stand in code that a condition guards. */
static void warn_of_long_shift(struct standard_call *call, const struct node *value, const struct node *count)
{
	enum ir_kind kind = value->type->kind;
	if (count->kind == NODE_CONSTANT && !(count->flags & IS_NAMED) && count->value.signed_value >= kind_bits(kind))
		check_warning(call->checker, call->span,
			      "this is always 0, because %s has %u bits; convert the value to a wider type first",
			      ir_kinds[kind].name, kind_bits(kind));
}

/* A plain number is shifted as the type that is wanted, or else as a DWORD. */
static struct node *check_shift(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct type *hint = call->hint && type_is(call->hint, CLASS_INTEGRAL) ? call->hint : NULL;
	struct node *value = unpromoted(standard_input(call, 0, hint));
	if ((value->flags & IS_UNTYPED) && !hint && type_is(value->type, CLASS_INTEGRAL) &&
	    !is_negative_constant(value))
		value = mark_widened(
			checker, convert_kind(checker, value, constant_fits(value, IR_DWORD) ? IR_DWORD : IR_LWORD));
	call->inputs[0] = as_expression(checker, value);
	value = standard_input_of(call, 0, hint, CLASS_INTEGRAL, "a bit string or integer");
	struct node *count = standard_input_of(call, 1, NULL, CLASS_INTEGRAL, "an integer");
	if (failed(value) || failed(count))
		return checker->error;
	if (call->detail == IR_SHIFT_LEFT || call->detail == IR_SHIFT_RIGHT)
		warn_of_long_shift(call, value, count);
	if (call->detail == IR_SHIFT_RIGHT && type_is(value->type, IR_CLASS_SIGNED))
		return shift_keeping_sign(call, value, count);
	return like_input(call, (enum ir_opcode)call->detail, value, count);
}

/* x - x is zero for a finite x, and not a number otherwise. */
static struct node *check_is_valid(struct standard_call *call)
{
	struct checker *checker = call->checker;
	node_list statements = { 0 };
	struct node *value =
		hold_value(checker, &statements, standard_input_of(call, 0, NULL, IR_CLASS_REAL, "a REAL or LREAL"));
	struct node *difference = like_input(call, IR_SUBTRACT, value, value);
	return node_block(checker, call->span, statements,
			  node_operation(checker, call->span, IR_EQUAL, elementary(checker, IR_BOOL), difference,
					 node_constant(checker, call->span, value->type, (union ir_value){ 0 })));
}

static struct node *check_is_valid_bcd(struct standard_call *call)
{
	struct node *value = standard_input_of(call, 0, NULL, IR_CLASS_BITS | CLASS_INTEGER, "a bit string");
	value = convert_kind(call->checker, value, IR_LWORD);
	return call_library(call->checker, call->span, "__IS_BCD", &value, 1);
}

enum {
	MOST_REORDERED_PARTS = 4096
};

/* Adds a call for each run of equal scalars in the place. */
static void order_bytes(struct standard_call *call, node_list *statements, struct node *place)
{
	struct checker *checker = call->checker;
	const struct type *type = place->type, *scalar = without_arrays(type);
	if (scalar->form == FORM_SCALAR || scalar->form == FORM_STRING) {
		uint32_t size = ir_kinds[scalar->kind].size;
		struct node *values[] = { reference_to(checker, call->span, place, STYLE_POINTER),
					  node_integer(checker, call->span, IR_DINT, size),
					  node_integer(checker, call->span, IR_DINT,
						       layout_of(checker, place->type)->size / size),
					  node_integer(checker, call->span, IR_BOOL, call->detail) };
		LIST_PUSH(checker->arena, *statements,
			  call_library(checker, call->span, "__ORDER_BYTES", values, COUNT_OF(values)));
	} else if (type->form == FORM_ARRAY) {
		for (int64_t i = type->low; i <= type->high && statements->count <= MOST_REORDERED_PARTS; i++)
			order_bytes(call, statements,
				    node_create(checker, NODE_ELEMENT, call->span, type->element, place,
						node_integer(checker, call->span, IR_LINT, i)));
	} else if (type->form == FORM_RECORD && !type->record->is_union) {
		for (uint32_t i = 0; i < type->record->fields.count && statements->count <= MOST_REORDERED_PARTS; i++)
			if (!type->record->fields.items[i]->alias)
				order_bytes(call, statements,
					    node_field(checker, call->span, place, type->record->fields.items[i]));
	} else {
		statements->count = MOST_REORDERED_PARTS + 1;
	}
}

static struct node *check_byte_order(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *value = type_literal(checker, standard_input(call, 0, call->hint), call->hint);
	if (failed(value))
		return value;
	node_list statements = { 0 }, steps = { 0 };
	struct node *copy = node_temporary(checker, call->span, value->type);
	if (!layout_of(checker, value->type)->holds_block)
		order_bytes(call, &steps, copy);
	if (!steps.count || steps.count > MOST_REORDERED_PARTS)
		return check_error(checker, value->span,
				   "%s takes elementary values, and arrays and structures of at most %d of them",
				   call->name, MOST_REORDERED_PARTS);
	LIST_PUSH(checker->arena, statements, node_assign(checker, call->span, copy, value));
	LIST_PUSH(checker->arena, statements, node_block(checker, call->span, steps, NULL));
	return node_block(checker, call->span, statements, copy);
}

const struct standard_function numeric_functions[] = {
	{ "ADD", "IN1 IN2+", check_chain, TOKEN_PLUS },
	{ "MUL", "IN1 IN2+", check_chain, TOKEN_STAR },
	{ "SUB", "IN1 IN2", check_chain, TOKEN_MINUS },
	{ "DIV", "IN1 IN2", check_divide, TOKEN_SLASH },
	{ "MOD", "IN1 IN2", check_chain, TOKEN_MOD },
	{ "EXPT", "IN1 IN2*", check_chain, TOKEN_POWER },
	{ "MOVE", "IN", check_move },
	{ "ABS", "IN", check_absolute },
	{ "SQRT", "IN", check_real_function, IR_SQRT },
	{ "LN", "IN", check_real_function, IR_LN },
	{ "LOG", "IN", check_real_function, IR_LOG },
	{ "EXP", "IN", check_real_function, IR_EXP },
	{ "SIN", "IN", check_real_function, IR_SIN },
	{ "COS", "IN", check_real_function, IR_COS },
	{ "TAN", "IN", check_real_function, IR_TAN },
	{ "ASIN", "IN", check_real_function, IR_ASIN },
	{ "ACOS", "IN", check_real_function, IR_ACOS },
	{ "ATAN", "IN", check_real_function, IR_ATAN },
	{ "ATAN2", "Y X", check_atan2 },
	{ "AND", "IN1 IN2+", check_chain, TOKEN_AND },
	{ "&", "IN1 IN2+", check_chain, TOKEN_AND },
	{ "OR", "IN1 IN2+", check_chain, TOKEN_OR },
	{ "XOR", "IN1 IN2+", check_chain, TOKEN_XOR },
	{ "NOT", "IN", check_not },
	{ "SHL", "IN N*", check_shift, IR_SHIFT_LEFT },
	{ "SHR", "IN N*", check_shift, IR_SHIFT_RIGHT },
	{ "ROL", "IN N*", check_shift, IR_ROTATE_LEFT },
	{ "ROR", "IN N*", check_shift, IR_ROTATE_RIGHT },
	{ "IS_VALID", "IN", check_is_valid },
	{ "IS_VALID_BCD", "IN", check_is_valid_bcd },
	{ "TO_BIG_ENDIAN", "IN", check_byte_order, true },
	{ "BIG_ENDIAN_TO", "IN", check_byte_order, true },
	{ "FROM_BIG_ENDIAN", "IN", check_byte_order, true },
	{ "TO_LITTLE_ENDIAN", "IN", check_byte_order, false },
	{ "LITTLE_ENDIAN_TO", "IN", check_byte_order, false },
	{ "FROM_LITTLE_ENDIAN", "IN", check_byte_order, false },
	{ 0 },
};
