/* The string functions. A result is as long as it needs to be until it is stored. */
#include "iec/check/standard/standard.h"

static struct node *as_string(struct standard_call *call, struct node *value)
{
	return type_is(value->type, IR_CLASS_CHARACTER) ? character_to_string(call->checker, value) : value;
}

static struct node *string_input(struct standard_call *call, size_t index)
{
	return as_string(call, standard_input_of(call, index, NULL, IR_CLASS_STRING | IR_CLASS_CHARACTER, "a string"));
}

/* Brings two strings to one width; false after an error. */
static bool match(struct standard_call *call, struct node **one, struct node **other)
{
	if (failed(*one) || failed(*other))
		return false;
	bool is_first_wide = (*one)->type->kind == IR_WSTRING;
	*(is_first_wide ? other : one) =
		coerce(call->checker, *(is_first_wide ? other : one), (*(is_first_wide ? one : other))->type);
	return !failed(*one) && !failed(*other);
}

static struct type *room_for(struct standard_call *call, const struct node *one, const struct node *other)
{
	return type_string(call->checker, one->type->kind == IR_WSTRING ? IR_WSTRING : IR_STRING,
			   (uint64_t)one->type->length + other->type->length);
}

struct node *standard_concat(struct standard_call *call, struct node *one, struct node *other)
{
	return node_operation(call->checker, call->span, IR_CONCAT, room_for(call, one, other), one, other);
}

static struct node *length_of(struct standard_call *call, struct node *string)
{
	struct checker *checker = call->checker;
	if (string->kind != NODE_CONSTANT)
		return node_operation(checker, call->span, IR_LENGTH, elementary(checker, IR_DINT), string, NULL);
	uint32_t length = 0;
	while (length < string->type->length &&
	       (string->type->kind == IR_STRING ? ((const uint8_t *)string->characters)[length]
						: ((const uint16_t *)string->characters)[length]))
		length++;
	return node_integer(checker, call->span, IR_DINT, length);
}

static struct node *check_len(struct standard_call *call)
{
	return mark_widened(call->checker, length_of(call, string_input(call, 0)));
}

static struct node *check_find(struct standard_call *call)
{
	struct node *string = string_input(call, 0), *wanted = string_input(call, 1);
	if (!match(call, &string, &wanted))
		return call->checker->error;
	return mark_widened(call->checker, node_operation(call->checker, call->span, IR_FIND,
							  elementary(call->checker, IR_DINT), string, wanted));
}

/* CONCAT of a date and a time of day is edition 2's CONCAT_DATE_TOD. */
static struct node *check_concat(struct standard_call *call)
{
	struct node *result = standard_input(call, 0, NULL);
	if (call->count == 2 && type_is(result->type, IR_CLASS_DATE))
		return call_library(call->checker, call->span, "CONCAT_DATE_TOD",
				    (struct node *[]){ result, standard_input(call, 1, NULL) }, 2);
	call->inputs[0] = as_expression(call->checker, result);
	result = string_input(call, 0);
	for (size_t i = 1; i < call->count; i++) {
		struct node *next = string_input(call, i);
		result = match(call, &result, &next) ? standard_concat(call, result, next) : call->checker->error;
	}
	return result;
}

static struct node *slice(struct standard_call *call, struct node *string, struct node *count, struct node *position)
{
	if (failed(string))
		return string;
	return node_instruction(call->checker, call->span, IR_SLICE,
				type_string(call->checker, string->type->kind, string->type->length), 0,
				(struct node *[4]){ string, count, position });
}

static struct node *lint_operation(struct standard_call *call, enum ir_opcode opcode, struct node *one,
				   struct node *other)
{
	return node_operation(call->checker, call->span, opcode, elementary(call->checker, IR_LINT), one, other);
}

static struct node *number(struct standard_call *call, int64_t value)
{
	return node_integer(call->checker, call->span, IR_LINT, value);
}

/* Keeps sums of counts and positions from overflowing. */
static struct node *bounded_count(struct standard_call *call, size_t index)
{
	struct node *count = lint_operation(call, IR_MAXIMUM, standard_count(call, index), number(call, 0));
	return lint_operation(call, IR_MINIMUM, count, number(call, IR_MAX_STRING_LENGTH));
}

static struct node *check_left(struct standard_call *call)
{
	struct node *string = string_input(call, 0);
	return slice(call, string, standard_count(call, 1), number(call, 1));
}

static struct node *check_right(struct standard_call *call)
{
	node_list statements = { 0 };
	struct node *string = string_input(call, 0);
	if (!is_place(string) || (string->flags & HAS_EFFECTS))
		string = hold_value(call->checker, &statements, string);
	struct node *count = hold_value(call->checker, &statements, bounded_count(call, 1));
	struct node *after = lint_operation(call, IR_ADD, convert_kind(call->checker, length_of(call, string), IR_LINT),
					    number(call, 1));
	return node_block(call->checker, call->span, statements,
			  slice(call, string, count, lint_operation(call, IR_SUBTRACT, after, count)));
}

static struct node *check_mid(struct standard_call *call)
{
	struct node *string = string_input(call, 0), *count = standard_count(call, 1);
	return slice(call, string, count, standard_count(call, 2));
}

static struct node *splice(struct standard_call *call, struct node *string, struct node *added, struct node *count,
			   struct node *position)
{
	if (!match(call, &string, &added))
		return call->checker->error;
	return node_instruction(call->checker, call->span, IR_SPLICE, room_for(call, string, added), 0,
				(struct node *[4]){ string, added, count, position });
}

static struct node *check_insert(struct standard_call *call)
{
	struct node *string = string_input(call, 0), *added = string_input(call, 1);
	return splice(call, string, added, number(call, 0),
		      lint_operation(call, IR_ADD, bounded_count(call, 2), number(call, 1)));
}

static struct node *check_delete(struct standard_call *call)
{
	struct node *string = string_input(call, 0), *count = standard_count(call, 1);
	struct node *nothing =
		node_text(call->checker, call->span, string->type->kind == IR_WSTRING ? IR_WSTRING : IR_STRING, "");
	return splice(call, string, nothing, count, standard_count(call, 2));
}

static struct node *check_replace(struct standard_call *call)
{
	struct node *string = string_input(call, 0), *added = string_input(call, 1), *count = standard_count(call, 2);
	return splice(call, string, added, count, standard_count(call, 3));
}

const struct standard_function string_functions[] = {
	{ "LEN", "IN", check_len },
	{ "LEFT", "IN L*", check_left },
	{ "RIGHT", "IN L*", check_right },
	{ "MID", "IN L* P*", check_mid },
	{ "CONCAT", "IN1 IN2+", check_concat },
	{ "INSERT", "IN1 IN2 P*", check_insert },
	{ "DELETE", "IN L* P*", check_delete },
	{ "REPLACE", "IN1 IN2 L* P*", check_replace },
	{ "FIND", "IN1 IN2", check_find },
	{ 0 },
};
