/* The selection and comparison functions. */
#include "iec/check/standard/standard.h"

static struct node *extreme(struct standard_call *call, enum ir_opcode opcode, struct node *one, struct node *other)
{
	struct checker *checker = call->checker;
	if (one->type->form == FORM_SCALAR)
		return node_operation(checker, call->span, opcode, one->type, one, other);
	if (one->type->form != FORM_STRING)
		return failed(one) ? one : operands_error(checker, call->span, call->name, one, NULL);
	node_list statements = { 0 };
	one = hold_value(checker, &statements, one);
	other = hold_value(checker, &statements, other);
	struct node *wins = binary_operation(checker, call->span, opcode == IR_MINIMUM ? TOKEN_LESS : TOKEN_GREATER,
					     other, one, NULL);
	return node_block(checker, call->span, statements, node_choice(checker, wins, other, one));
}

/* Selecting changes no value, so a result that is wider than its target is rarely a mistake. */
static struct node *selected(struct standard_call *call, struct node *result)
{
	return type_is(result->type, CLASS_INTEGRAL) && !result->type->enumeration ? mark_widened(call->checker, result)
										   : result;
}

static struct node *check_extreme(struct standard_call *call)
{
	struct node **values = standard_unified(call, 0, call->hint);
	struct node *result = values ? values[0] : call->checker->error;
	for (size_t i = 1; values && i < call->count; i++)
		result = extreme(call, (enum ir_opcode)call->detail, result, values[i]);
	return selected(call, result);
}

static struct node *check_limit(struct standard_call *call)
{
	struct node **values = standard_unified(call, 0, call->hint);
	if (!values)
		return call->checker->error;
	return selected(call, extreme(call, IR_MINIMUM, extreme(call, IR_MAXIMUM, values[1], values[0]), values[2]));
}

/* An input that is not selected is computed only if it makes a call. */
static void hold_calls(struct checker *checker, node_list *statements, struct node **values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (values[i]->flags & HAS_EFFECTS)
			values[i] = hold_value(checker, statements, values[i]);
}

static struct node *check_sel(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *gate = check_as(checker, call->inputs[0], elementary(checker, IR_BOOL));
	struct node **values = standard_unified(call, 1, call->hint);
	if (!values || failed(gate))
		return checker->error;
	node_list statements = { 0 };
	if ((values[0]->flags | values[1]->flags) & HAS_EFFECTS)
		gate = hold_value(checker, &statements, gate);
	hold_calls(checker, &statements, values, 2);
	return selected(call,
			node_block(checker, call->span, statements, node_choice(checker, gate, values[1], values[0])));
}

/* Halving keeps the nesting shallow however many inputs there are. */
static struct node *choose_among(struct standard_call *call, struct node *index, struct node **values, size_t first,
				 size_t count)
{
	if (count == 1)
		return values[first];
	size_t half = count / 2;
	struct node *is_low =
		binary_operation(call->checker, call->span, TOKEN_LESS, index,
				 node_integer(call->checker, call->span, IR_LINT, (int64_t)(first + half)), NULL);
	return node_choice(call->checker, is_low, choose_among(call, index, values, first, half),
			   choose_among(call, index, values, first + half, count - half));
}

/* For the dialects in which an index without an input is no fault. A negative one counts as too large. */
static struct node *choose_leniently(struct standard_call *call, node_list statements, struct node *index,
				     struct node **values)
{
	struct checker *checker = call->checker;
	size_t count = call->count - 1;
	hold_calls(checker, &statements, values, count);
	index = hold_value(checker, &statements, convert_kind(checker, index, IR_LWORD));
	struct node *chosen = selected(call, choose_among(call, index, values, 0, count));
	if (dialect_of(checker)->mux == MUX_TAKES_LAST)
		return node_block(checker, call->span, statements, chosen);
	return standard_result_if(call, statements,
				  binary_operation(checker, call->span, TOKEN_LESS, index,
						   node_integer(checker, call->span, IR_LWORD, (int64_t)count), NULL),
				  chosen);
}

static struct node *check_mux(struct standard_call *call)
{
	struct checker *checker = call->checker;
	node_list statements = { 0 };
	struct node *index = hold_value(checker, &statements, standard_count(call, 0));
	struct node **values = standard_unified(call, 1, call->hint);
	int64_t last = (int64_t)call->count - 2;
	if (!values || failed(index))
		return checker->error;
	if (dialect_of(checker)->mux != MUX_FAULTS)
		return choose_leniently(call, statements, index, values);
	if (index->kind == NODE_CONSTANT && (index->value.signed_value < 0 || index->value.signed_value > last))
		return check_error(checker, index->span, "this index is outside the inputs 0..%lld", (long long)last);
	hold_calls(checker, &statements, values, call->count - 1);
	if (index->kind != NODE_CONSTANT)
		LIST_PUSH(checker->arena, statements,
			  node_check(checker, IR_FAULT_INDEX, index, node_integer(checker, call->span, IR_LINT, 0),
				     node_integer(checker, call->span, IR_LINT, last)));
	return selected(call, node_block(checker, call->span, statements,
					 choose_among(call, index, values, 0, call->count - 1)));
}

/* GT(a, b, c) is a > b AND b > c. */
static struct node *check_comparison(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node **values = standard_inputs(call, 0, NULL), *result = NULL;
	node_list statements = { 0 };
	for (size_t i = 0; i < call->count && call->count > 2; i++)
		values[i] = hold_value(checker, &statements, values[i]);
	for (size_t i = 1; i < call->count && !(result && failed(result)); i++) {
		struct node *holds = binary_operation(checker, call->span, (enum token_kind)call->detail, values[i - 1],
						      values[i], NULL);
		result = result ? binary_operation(checker, call->span, TOKEN_AND, result, holds, NULL) : holds;
	}
	return node_block(checker, call->span, statements, result);
}

const struct standard_function selection_functions[] = {
	{ "SEL", "G* IN0 IN1", check_sel },
	{ "MUX", "K* IN0 IN1+", check_mux },
	{ "MAX", "IN1 IN2+", check_extreme, IR_MAXIMUM },
	{ "MIN", "IN1 IN2+", check_extreme, IR_MINIMUM },
	{ "LIMIT", "MN IN MX", check_limit },
	{ "GT", "IN1 IN2+", check_comparison, TOKEN_GREATER },
	{ "GE", "IN1 IN2+", check_comparison, TOKEN_GREATER_EQUAL },
	{ "EQ", "IN1 IN2+", check_comparison, TOKEN_EQUAL },
	{ "LE", "IN1 IN2+", check_comparison, TOKEN_LESS_EQUAL },
	{ "LT", "IN1 IN2+", check_comparison, TOKEN_LESS },
	{ "NE", "IN1 IN2", check_comparison, TOKEN_NOT_EQUAL },
	{ 0 },
};
