/* The operators on numbers, bits, strings and references. */
#include <math.h>

#include "engine/evaluate.h"
#include "iec/check/checker.h"

static const enum ir_opcode opcodes[TOKEN_KIND_COUNT] = {
	[TOKEN_PLUS] = IR_ADD,
	[TOKEN_MINUS] = IR_SUBTRACT,
	[TOKEN_STAR] = IR_MULTIPLY,
	[TOKEN_SLASH] = IR_DIVIDE,
	[TOKEN_MOD] = IR_MODULO,
	[TOKEN_POWER] = IR_POWER,
	[TOKEN_AND] = IR_AND,
	[TOKEN_AND_THEN] = IR_AND,
	[TOKEN_OR] = IR_OR,
	[TOKEN_OR_ELSE] = IR_OR,
	[TOKEN_XOR] = IR_XOR,
	[TOKEN_EQUAL] = IR_EQUAL,
	[TOKEN_NOT_EQUAL] = IR_NOT_EQUAL,
	[TOKEN_LESS] = IR_LESS,
	[TOKEN_LESS_EQUAL] = IR_LESS_EQUAL,
	[TOKEN_GREATER] = IR_GREATER,
	[TOKEN_GREATER_EQUAL] = IR_GREATER_EQUAL,
};

static const char *operand_name(struct checker *checker, const struct node *operand)
{
	if (operand->flags & IS_UNTYPED)
		return operand->type->kind == IR_LREAL ? "a real number" : "an integer";
	return type_name(checker, operand->type);
}

struct node *operands_error(struct checker *checker, struct span span, const char *operation, const struct node *left,
			    const struct node *right)
{
	if (!right)
		return check_error(checker, span, "type mismatch: %s is not defined for %s", operation,
				   operand_name(checker, left));
	bool joins_strings = *operation == '+' && left->type->form == FORM_STRING;
	return check_error(checker, span, "type mismatch: %s is not defined for %s and %s%s", operation,
			   operand_name(checker, left), operand_name(checker, right),
			   joins_strings ? "; use CONCAT()" : "");
}

static struct node *untyped(struct checker *checker, struct span span, enum ir_kind kind, union ir_value value,
			    unsigned flags)
{
	struct node *node =
		node_constant(checker, span,
			      elementary(checker, kind == IR_ULINT && value.signed_value >= 0 ? IR_LINT : kind), value);
	node->flags = kind == IR_BOOL ? 0 : IS_UNTYPED | flags;
	return node;
}

static bool is_comparison(enum ir_opcode opcode)
{
	return opcode >= IR_EQUAL && opcode <= IR_GREATER_EQUAL;
}

static bool is_bitwise(enum ir_opcode opcode)
{
	return opcode >= IR_AND && opcode <= IR_XOR;
}

/* Plain numbers are computed as LINT, ULINT or LREAL, and stay plain. */
static struct node *fold_untyped(struct checker *checker, struct span span, enum ir_opcode opcode, struct node *left,
				 struct node *right)
{
	bool are_whole = type_is(left->type, CLASS_INTEGRAL) && type_is(right->type, CLASS_INTEGRAL);
	bool are_natural = !is_negative_constant(left) && !is_negative_constant(right);
	bool are_small = left->type->kind == IR_LINT && right->type->kind == IR_LINT;
	enum ir_kind kind = !are_whole || opcode == IR_POWER                       ? IR_LREAL
			    : are_natural && !(are_small && opcode == IR_SUBTRACT) ? IR_ULINT
										   : IR_LINT;
	union ir_value a, b, value;
	bool wraps = is_bitwise(opcode);
	if (ir_evaluate(IR_CONVERT, kind, left->type->kind, left->value, left->value, wraps, &a) ||
	    ir_evaluate(IR_CONVERT, kind, right->type->kind, right->value, right->value, wraps, &b) ||
	    ir_evaluate(opcode, is_comparison(opcode) ? IR_BOOL : kind, kind, a, b, false, &value))
		return check_error(checker, span, "this constant overflows 64 bits");
	unsigned flags = wraps                             ? IS_PATTERN
			 : are_whole && opcode == IR_POWER ? IS_WIDENED
							   : (left->flags | right->flags) & IS_WIDENED;
	return untyped(checker, span, is_comparison(opcode) ? IR_BOOL : kind, value, flags);
}

static struct node *negate_untyped(struct checker *checker, struct span span, struct node *operand)
{
	union ir_value value = operand->value;
	if (operand->type->kind == IR_LREAL)
		return untyped(checker, span, IR_LREAL, (union ir_value){ .real = -value.real },
			       operand->flags & IS_WIDENED);
	if (operand->type->kind == IR_ULINT && value.signed_value != INT64_MIN)
		return check_error(checker, span, "this constant overflows 64 bits");
	value.unsigned_value = 0 - value.unsigned_value;
	return untyped(checker, span, is_negative_constant(operand) ? IR_ULINT : IR_LINT, value, 0);
}

static struct node *negate(struct checker *checker, struct span span, struct node *operand)
{
	if (operand->flags & IS_UNTYPED)
		return negate_untyped(checker, span, operand);
	enum ir_kind kind = operand->type->kind;
	bool widens = ir_kind_is(kind, IR_CLASS_UNSIGNED | IR_CLASS_BITS) && kind != IR_LWORD;
	struct node *value =
		convert_kind(checker, operand, widens ? kind_with_bits(IR_SINT, 2 * kind_bits(kind)) : kind);
	value = node_operation(checker, span, IR_NEGATE, value->type, value, NULL);
	return widens || (operand->flags & IS_WIDENED) ? mark_widened(checker, value) : value;
}

struct node *unary_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *operand,
			     struct type *hint)
{
	if (failed(operand))
		return operand;
	if (!type_is(operand->type,
		     symbol == TOKEN_NOT ? CLASS_INTEGRAL | IR_CLASS_BOOL : CLASS_NUMBER | IR_CLASS_DURATION))
		return operands_error(checker, span, token_spelling(symbol), operand, NULL);
	if (symbol != TOKEN_NOT)
		return symbol == TOKEN_PLUS ? operand : negate(checker, span, operand);
	operand = unpromoted(operand);
	if ((operand->flags & IS_UNTYPED) && hint && type_is(hint, IR_CLASS_BOOL))
		operand = coerce(checker, operand, hint);
	if (operand->flags & IS_UNTYPED)
		return untyped(checker, span, IR_LINT,
			       (union ir_value){ .unsigned_value = ~operand->value.unsigned_value }, IS_PATTERN);
	struct node *result =
		node_operation(checker, span, IR_NOT, elementary(checker, operand->type->kind), operand, NULL);
	return operand->flags & IS_WIDENED ? mark_widened(checker, result) : result;
}

struct operation {
	struct span span;
	enum token_kind symbol;
	enum ir_opcode opcode;
	struct node *values[2];
	struct type *hint;
};

static struct node *undefined(struct checker *checker, const struct operation *operation)
{
	return operands_error(checker, operation->span, token_spelling(operation->symbol), operation->values[0],
			      operation->values[1]);
}

/* On operands that have one type. */
static struct node *apply(struct checker *checker, const struct operation *operation, enum ir_kind kind)
{
	return node_operation(checker, operation->span, operation->opcode, elementary(checker, kind),
			      operation->values[0], operation->values[1]);
}

/* The right operand is skipped where that can only prevent a fault; a call in it is always made. */
static struct node *logical(struct checker *checker, const struct operation *operation)
{
	struct node *left = operation->values[0], *right = operation->values[1];
	bool is_lazy = operation->symbol == TOKEN_AND_THEN || operation->symbol == TOKEN_OR_ELSE ||
		       (operation->opcode != IR_XOR && (right->flags & (MAY_FAULT | HAS_EFFECTS)) == MAY_FAULT);
	if (!is_lazy)
		return apply(checker, operation, IR_BOOL);
	struct node *decided = node_integer(checker, operation->span, IR_BOOL, operation->opcode == IR_OR);
	return operation->opcode == IR_OR ? node_choice(checker, left, decided, right)
					  : node_choice(checker, left, right, decided);
}

/* Beside a bit string, or a mask too large for it, a signed integer counts as its bits. */
static void treat_as_bits(struct checker *checker, struct node **value, struct node **other)
{
	if (!type_is((*other)->type, CLASS_INTEGRAL) || ((*value)->flags & IS_UNTYPED) ||
	    !type_is((*value)->type, CLASS_INTEGRAL))
		return;
	enum ir_kind bits = bit_string_like((*value)->type->kind);
	if ((*other)->flags & IS_UNTYPED) {
		*other = untyped(checker, (*other)->span, (*other)->type->kind, (*other)->value, IS_PATTERN);
		if (constant_fits(*other, (*value)->type->kind) || !constant_fits(*other, bits))
			return;
	} else if (type_is((*other)->type, IR_CLASS_SIGNED)) {
		return;
	} else if (kind_bits((*other)->type->kind) > kind_bits(bits)) {
		bits = bit_string_like((*other)->type->kind);
	}
	if (type_is((*value)->type, IR_CLASS_SIGNED))
		*value = mark_widened(checker, convert_kind(checker, *value, bits));
}

static bool is_wider_than_its_operands(const struct type *type, struct node *const values[2])
{
	bool is_wider = true;
	for (size_t i = 0; i < 2; i++) {
		if (values[i]->flags & IS_WIDENED)
			return true;
		is_wider &= (values[i]->flags & IS_UNTYPED) || values[i]->type->kind != type->kind;
	}
	return is_wider;
}

/* Division by zero is multiplication by an infinity with the zero's sign, which ATAN2 tells. */
static struct node *divide_reals(struct checker *checker, struct operation *operation)
{
	struct node **values = operation->values;
	struct type *type = values[0]->type;
	if (values[1]->kind == NODE_CONSTANT && values[1]->value.real != 0)
		return apply(checker, operation, type->kind);
	node_list statements = { 0 };
	for (size_t i = 0; i < 2; i++)
		values[i] = hold_value(checker, &statements, values[i]);
	struct span span = operation->span;
	struct node *sign = node_compute(checker, IR_ATAN2, values[1],
					 node_constant(checker, span, type, (union ir_value){ .real = -1 }));
	struct node *infinity = node_compute(checker, IR_MULTIPLY, sign,
					     node_constant(checker, span, type, (union ir_value){ .real = INFINITY }));
	struct node *is_zero = node_operation(checker, span, IR_EQUAL, elementary(checker, IR_BOOL), values[1],
					      node_constant(checker, span, type, (union ir_value){ 0 }));
	return node_block(checker, span, statements,
			  node_choice(checker, is_zero, node_compute(checker, IR_MULTIPLY, values[0], infinity),
				      apply(checker, operation, type->kind)));
}

static struct node *arithmetic(struct checker *checker, struct operation *operation)
{
	struct node *written[2] = { operation->values[0], operation->values[1] };
	unsigned classes = is_bitwise(operation->opcode) ? CLASS_INTEGRAL | IR_CLASS_BOOL : CLASS_NUMBER;
	if (!type_is(written[0]->type, classes) || !type_is(written[1]->type, classes))
		return undefined(checker, operation);
	if (written[0]->type->enumeration)
		operation->values[0] = convert_kind(checker, written[0], written[0]->type->kind);
	struct type *type = unify(checker, operation->values, 2, operation->hint);
	if (!type || type->form == FORM_ERROR)
		return type ? checker->error : undefined(checker, operation);
	if (type->kind == IR_BOOL)
		return logical(checker, operation);
	if (operation->opcode == IR_DIVIDE)
		operation->values[1] = corrected_divisor(checker, operation->values[1]);
	if (operation->symbol == TOKEN_AND_THEN || operation->symbol == TOKEN_OR_ELSE)
		return undefined(checker, operation);
	bool divides_freely = operation->opcode == IR_DIVIDE && type_is(type, IR_CLASS_REAL) &&
			      dialect_of(checker)->divides_reals_by_zero;
	struct node *result = divides_freely ? divide_reals(checker, operation) : apply(checker, operation, type->kind);
	return is_wider_than_its_operands(type, written) ? mark_widened(checker, result) : result;
}

static struct node *power(struct checker *checker, struct operation *operation)
{
	struct node *base = operation->values[0], *exponent = operation->values[1];
	if (!type_is(base->type, CLASS_NUMBER) || !type_is(exponent->type, CLASS_NUMBER))
		return undefined(checker, operation);
	base = make_real(checker, base, operation->hint ? operation->hint : exponent->type);
	operation->values[0] = convert_kind(checker, base, IR_LREAL);
	operation->values[1] = convert_kind(checker, exponent, IR_LREAL);
	struct node *result = apply(checker, operation, IR_LREAL);
	/* In REAL itself a result that is too large is infinite, as after any other operation, and no fault. */
	if (base->type->kind == IR_REAL && (exponent->type->kind != IR_LREAL || (exponent->flags & IS_UNTYPED))) {
		operation->values[0] = base;
		operation->values[1] = coerce(checker, mark_widened(checker, exponent), base->type);
		result = apply(checker, operation, IR_REAL);
	}
	return (base->flags & IS_WIDENED) || result->type->kind != base->type->kind ? mark_widened(checker, result)
										    : result;
}

static bool may_be_negative(const struct node *value)
{
	return value->flags & IS_UNTYPED ? is_negative_constant(value) && !(value->flags & IS_PATTERN)
					 : type_is(value->type, IR_CLASS_SIGNED);
}

/* No type holds both operands, but a negative one is less than the other whatever that is. */
static struct node *compare_across_signs(struct checker *checker, struct operation *operation, size_t signed_side)
{
	node_list statements = { 0 };
	struct node **values = operation->values, *zero = node_integer(checker, operation->span, IR_LINT, 0);
	for (size_t i = 0; i < 2; i++)
		values[i] = hold_value(checker, &statements,
				       convert_kind(checker, values[i], i == signed_side ? IR_LINT : IR_LWORD));
	struct node *is_negative =
		binary_operation(checker, operation->span, TOKEN_LESS, values[signed_side], zero, NULL);
	struct operation ordered = *operation;
	ordered.values[signed_side] = node_integer(checker, operation->span, IR_LINT, -1);
	ordered.values[!signed_side] = zero;
	values[signed_side] = convert_kind(checker, values[signed_side], IR_LWORD);
	return node_block(checker, operation->span, statements,
			  node_choice(checker, is_negative, apply(checker, &ordered, IR_BOOL),
				      apply(checker, operation, IR_BOOL)));
}

static struct node *compare(struct checker *checker, struct operation *operation)
{
	/* Vendors' code keeps the end of a buffer in an integer, and compares a pointer with that. */
	for (size_t i = 0; i < 2; i++)
		if (operation->values[i]->type->form == FORM_REFERENCE &&
		    type_is(operation->values[!i]->type, CLASS_INTEGRAL))
			operation->values[i] = reference_number(checker, operation->values[i]);
	for (size_t i = 0; i < 2; i++)
		if (may_be_negative(operation->values[i]) && is_unsigned_64(operation->values[!i]))
			return compare_across_signs(checker, operation, i);
	const struct type *first = operation->values[0]->type;
	/* Whether two interfaces refer to one instance does not depend on their types. */
	if (first->form == FORM_INTERFACE && operation->values[1]->type->form == FORM_INTERFACE)
		operation->values[1] = node_retype(checker, operation->values[1], operation->values[0]->type);
	if (first->form == FORM_ARRAY || first->form == FORM_RECORD)
		return undefined(checker, operation);
	struct type *type = unify(checker, operation->values, 2, NULL);
	if (!type || type->form == FORM_ERROR)
		return type ? checker->error : undefined(checker, operation);
	for (size_t i = 0; i < 2 && type_is_reference(type) && operation->opcode > IR_NOT_EQUAL; i++)
		operation->values[i] = reference_number(checker, operation->values[i]);
	return apply(checker, operation, IR_BOOL);
}

/* A pointer moves by bytes, whatever it points to. */
static struct node *pointer_arithmetic(struct checker *checker, struct operation *operation)
{
	bool is_swapped = operation->opcode == IR_ADD && operation->values[0]->type->form != FORM_REFERENCE;
	struct node *pointer = operation->values[is_swapped], *other = operation->values[!is_swapped];
	if (pointer->type->form != FORM_REFERENCE || (operation->opcode != IR_ADD && operation->opcode != IR_SUBTRACT))
		return undefined(checker, operation);
	if (other->type->form == FORM_REFERENCE && operation->opcode == IR_SUBTRACT)
		return mark_widened(
			checker, node_operation(checker, operation->span, IR_SUBTRACT, elementary(checker, IR_LINT),
						reference_number(checker, pointer), reference_number(checker, other)));
	if (!type_is(other->type, CLASS_INTEGRAL))
		return undefined(checker, operation);
	struct node *bytes = convert_kind(checker, other, IR_LINT);
	if (operation->opcode == IR_SUBTRACT)
		bytes = node_operation(checker, operation->span, IR_NEGATE, bytes->type, bytes, NULL);
	return node_operation(checker, operation->span, IR_OFFSET, pointer->type, pointer, bytes);
}

/* A declared constant may be zero in code that a condition guards. */
static bool check_divisor(struct checker *checker, const struct node *dividend, const struct node *divisor)
{
	if (dialect_of(checker)->divides_reals_by_zero && type_is(dividend->type, IR_CLASS_REAL) &&
	    !(dividend->flags & IS_UNTYPED))
		return true;
	if (divisor->kind != NODE_CONSTANT || divisor->type->form != FORM_SCALAR ||
	    (type_is(divisor->type, IR_CLASS_REAL) ? divisor->value.real != 0 : divisor->value.unsigned_value != 0))
		return true;
	if (divisor->flags & IS_NAMED)
		check_warning(checker, divisor->span, "division by zero whenever this runs");
	else
		check_error(checker, divisor->span, "division by zero");
	return divisor->flags & IS_NAMED;
}

/* A bound or length is never computed at run time, so its constants are exact whatever their types. */
static struct node *exact_in_declaration(struct checker *checker, enum ir_opcode opcode, struct node *value)
{
	if (!checker->context.is_declaration || opcode < IR_ADD || opcode > IR_MULTIPLY ||
	    value->kind != NODE_CONSTANT || !type_is(value->type, CLASS_INTEGRAL))
		return value;
	return untyped(checker, value->span, is_negative_constant(value) ? IR_LINT : IR_ULINT, value->value, 0);
}

struct node *binary_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
			      struct node *right, struct type *hint)
{
	left = exact_in_declaration(checker, opcodes[symbol], left);
	right = exact_in_declaration(checker, opcodes[symbol], right);
	struct operation operation = { span, symbol, opcodes[symbol], { left, right }, hint };
	if (failed(left) || failed(right) || (operation.opcode == IR_DIVIDE && !check_divisor(checker, left, right)))
		return checker->error;
	bool has_real_bits =
		is_bitwise(operation.opcode) && (left->type->kind == IR_LREAL || right->type->kind == IR_LREAL);
	if ((left->flags & right->flags & IS_UNTYPED) && !has_real_bits)
		return fold_untyped(checker, span, operation.opcode, left, right);
	if (is_comparison(operation.opcode))
		return compare(checker, &operation);
	if (left->type->form == FORM_REFERENCE && operation.opcode > IR_SUBTRACT &&
	    dialect_of(checker)->has_integer_addresses)
		return binary_operation(checker, span, symbol,
					mark_widened(checker, convert_explicitly(checker, left->span, left,
										 elementary(checker, IR_LWORD))),
					right, hint);
	if (left->type->form == FORM_REFERENCE || right->type->form == FORM_REFERENCE)
		return pointer_arithmetic(checker, &operation);
	if (type_is(left->type, CLASS_TIME) || type_is(right->type, CLASS_TIME)) {
		struct node *result = time_operation(checker, span, symbol, left, right);
		return result ? wrap_time(checker, result) : undefined(checker, &operation);
	}
	if (operation.opcode == IR_POWER)
		return power(checker, &operation);
	if (is_bitwise(operation.opcode)) {
		treat_as_bits(checker, &operation.values[0], &operation.values[1]);
		treat_as_bits(checker, &operation.values[1], &operation.values[0]);
	}
	return arithmetic(checker, &operation);
}
