/* Tells a safety block whether the value that an input is given comes from an invalid process input. */
#include "iec/check/checker.h"

enum {
	MOST_OPERANDS = 256
};

/* A part of an input is as valid as the whole. */
struct node *valid_bit_of(struct checker *checker, struct span span, struct node *place)
{
	for (struct node *part = place; part && is_place(part) && part->kind != NODE_TARGET; part = part->a) {
		struct variable *valid =
			part->kind == NODE_VARIABLE || part->kind == NODE_FIELD ? part->variable->valid : NULL;
		if (valid)
			return part->a ? node_field(checker, span, part->a, valid)
				       : node_variable(checker, span, valid);
	}
	return NULL;
}

struct node *offline_flag(struct checker *checker, struct span span)
{
	if (!checker->offline) {
		checker->offline = variable_create(checker, (struct iec_name){ IR_OFFLINE_FIELD, span }, STORAGE_STATIC,
						   elementary(checker, IR_BOOL));
		checker->offline->field_flags = IR_FIELD_HIDDEN | IR_FIELD_TRANSIENT;
	}
	return node_variable(checker, span, checker->offline);
}

/*
 * NULL if the value counts as always valid. Of two alternatives, such as a local and a remote reset button, one
 * valid one is enough. An operand that is computed only on a condition is left out, since reading it may fault.
 */
static struct node *validity_of(struct checker *checker, struct node *value, unsigned *budget)
{
	if (!value || !*budget || (value->flags & HAS_EFFECTS))
		return NULL;
	--*budget;
	if (is_place(value))
		return valid_bit_of(checker, value->span, value);
	if (value->kind == NODE_CONDITIONAL)
		return value->c && value->c->kind == NODE_CONSTANT ? validity_of(checker, value->a, budget) : NULL;
	if (value->kind != NODE_OPERATION)
		return NULL;
	struct node *first = validity_of(checker, value->a, budget), *second = validity_of(checker, value->b, budget);
	if (first && second)
		return node_compute(checker, value->opcode == IR_OR ? IR_OR : IR_AND, first, second);
	return value->opcode == IR_OR ? NULL : first ? first : second;
}

static struct variable *invalid_flag_of(struct checker *checker, const struct node *target)
{
	const struct variable *input = target->kind == NODE_FIELD ? target->variable : NULL;
	const struct pou *block = input && input->section == TOKEN_VAR_INPUT ? input->owner->pou : NULL;
	if (!block || !block->is_library || input->type->kind != IR_BOOL)
		return NULL;
	return find_in_pou(block, arena_format(checker->arena, "__INVALID_%s", input->name.name));
}

struct node *assign_with_validity(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	struct variable *flag = failed(target) || failed(value) ? NULL : invalid_flag_of(checker, target);
	if (!flag)
		return node_assign(checker, span, target, value);
	unsigned budget = MOST_OPERANDS;
	struct node *valid = validity_of(checker, value, &budget);
	struct node *invalid =
		valid ? node_compute(checker, IR_NOT, node_compute(checker, IR_OR, valid, offline_flag(checker, span)),
				     NULL)
		      : node_integer(checker, span, IR_BOOL, 0);
	node_list statements = { 0 };
	target = hold_place(checker, &statements, target);
	variable_type(checker, flag);
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, node_field(checker, span, target->a, flag), invalid));
	LIST_PUSH(checker->arena, statements, node_assign(checker, span, target, value));
	return node_block(checker, span, statements, NULL);
}
