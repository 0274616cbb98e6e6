/* Boolean code. */
#include "iec/diagram/state.h"

enum {
	TALLEST_CHAIN = 64
};

struct node *truth(struct checker *checker, struct span span, bool value)
{
	return node_integer(checker, span, IR_BOOL, value);
}

struct node *negation(struct checker *checker, struct node *value)
{
	return failed(value) ? value
			     : node_operation(checker, value->span, IR_NOT, elementary(checker, IR_BOOL), value, NULL);
}

/* As in Structured Text, an operand that could fault is skipped if the first decides. */
static struct node *combine(struct checker *checker, enum ir_opcode opcode, struct node *one, struct node *other)
{
	bool decisive = opcode == IR_OR;
	if (failed(one) || failed(other))
		return checker->error;
	if (one->kind == NODE_CONSTANT && one->value.unsigned_value != decisive)
		return other;
	if (other->kind == NODE_CONSTANT && other->value.unsigned_value != decisive)
		return one;
	if (one->kind == NODE_CONSTANT && !(other->flags & HAS_EFFECTS))
		return one;
	if (one->height > TALLEST_CHAIN)
		one = emit_held(checker, one);
	struct node *decided = truth(checker, other->span, decisive);
	if ((other->flags & (MAY_FAULT | HAS_EFFECTS)) == MAY_FAULT)
		return node_choice(checker, one, decisive ? decided : other, decisive ? other : decided);
	return node_operation(checker, other->span, opcode, decided->type, one, other);
}

struct node *both(struct checker *checker, struct node *one, struct node *other)
{
	return combine(checker, IR_AND, one, other);
}

struct node *either(struct checker *checker, struct node *one, struct node *other)
{
	return combine(checker, IR_OR, one, other);
}

void emit_assignment(struct checker *checker, struct node *target, struct node *value)
{
	emit_statement(checker, node_assign(checker, value->span, target, value));
}

uint32_t emit_if(struct checker *checker, struct node *condition)
{
	uint32_t end = new_label(checker);
	emit_branch(checker, condition, false, end);
	return end;
}
