/* Assertions, and the clock of tests. */
#include "iec/check/standard/standard.h"

enum {
	MOST_NAMED_VALUES = 100
};

static struct node *effect(struct standard_call *call, enum ir_opcode opcode, uint32_t extra, struct node *source)
{
	struct node *node = node_instruction(call->checker, call->span, opcode, call->checker->void_type, extra,
					     (struct node *[4]){ source });
	if (!failed(node))
		node->flags |= HAS_EFFECTS;
	return node;
}

static struct node *check_advance(struct standard_call *call)
{
	if (!is_in_test(call->checker))
		return check_error(call->checker, call->span, "only a TEST can move the clock");
	return effect(call, IR_ADVANCE, 0,
		      check_as(call->checker, call->inputs[0], elementary(call->checker, IR_TIME)));
}

static struct node *text(struct standard_call *call, const char *ascii)
{
	return node_text(call->checker, call->span, IR_STRING, ascii);
}

/* `message` is NULL if there is none but the caller's own, which is the input at `position`. */
static struct node *fail_unless(struct standard_call *call, struct node *condition, struct node *message,
				size_t position, enum ir_fault fault)
{
	struct checker *checker = call->checker;
	if (position < call->count) {
		struct node *own = check_as(checker, call->inputs[position], elementary(checker, IR_STRING));
		message = message ? standard_concat(call, standard_concat(call, own, text(call, ": ")), message) : own;
	}
	return node_conditional(checker, call->span, checker->void_type, condition, NULL,
				effect(call, IR_FAIL, fault, message));
}

static struct node *check_assert(struct standard_call *call)
{
	return fail_unless(call, check_as(call->checker, call->inputs[0], elementary(call->checker, IR_BOOL)), NULL, 1,
			   (enum ir_fault)call->detail);
}

static struct node *shown(struct standard_call *call, struct node *value)
{
	struct checker *checker = call->checker;
	struct node *result = value->type->enumeration && value->type->enumeration->count <= MOST_NAMED_VALUES
				      ? enumerator_name(checker, value)
				      : convert_explicitly(checker, call->span, value, elementary(checker, IR_STRING));
	return value->type->form == FORM_STRING
		       ? standard_concat(call, standard_concat(call, text(call, "'"), result), text(call, "'"))
		       : result;
}

static struct node *check_assert_equal(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct standard_call compared = *call;
	compared.count = call->detail ? 3 : 2;
	struct node **values = standard_unified(&compared, 0, NULL), *holds;
	if (!values)
		return checker->error;
	node_list statements = { 0 };
	for (size_t i = 0; i < compared.count; i++)
		values[i] = hold_value(checker, &statements, values[i]);
	if (call->detail) {
		struct node *is_above =
			binary_operation(checker, call->span, TOKEN_GREATER, values[0], values[1], NULL);
		struct node *high = node_choice(checker, is_above, values[0], values[1]),
			    *low = node_choice(checker, is_above, values[1], values[0]);
		holds = binary_operation(checker, call->span, TOKEN_LESS_EQUAL,
					 binary_operation(checker, call->span, TOKEN_MINUS, high, low, NULL), values[2],
					 NULL);
	} else {
		holds = binary_operation(checker, call->span, TOKEN_EQUAL, values[0], values[1], NULL);
	}
	if (failed(holds))
		return holds;
	struct node *message = standard_concat(call, text(call, "expected "), shown(call, values[1]));
	if (call->detail)
		message = standard_concat(call, standard_concat(call, message, text(call, " within ")),
					  shown(call, values[2]));
	message =
		standard_concat(call, standard_concat(call, message, text(call, ", but got ")), shown(call, values[0]));
	struct node *verdict = fail_unless(call, holds, message, compared.count, IR_FAULT_ASSERTION);
	LIST_PUSH(checker->arena, statements, verdict);
	return failed(verdict) ? verdict : node_block(checker, call->span, statements, NULL);
}

const struct standard_function test_functions[] = {
	{ "ADVANCE_TIME", "IN", check_advance },
	{ "ASSERT", "CONDITION MESSAGE?", check_assert, IR_FAULT_ASSERTION },
	{ "ASSERT_EQUAL", "ACTUAL EXPECTED MESSAGE?", check_assert_equal, false },
	{ "ASSERT_NEAR", "ACTUAL EXPECTED TOLERANCE MESSAGE?", check_assert_equal, true },
	{ "__REQUIRE", "CONDITION MESSAGE", check_assert, IR_FAULT_ARGUMENT },
	{ 0 },
};
