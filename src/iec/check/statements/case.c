/* CASE. Whole values with distinct labels become a switch; anything else is compared label by label. */
#include <stdlib.h>

#include "iec/check/statements/body.h"

struct choice {
	struct node *low, *high;
	uint32_t label;
};

typedef LIST_OF(struct choice) choice_list;

static struct node *check_label(struct checker *checker, const struct expression *expression, struct type *selector)
{
	struct type *type = selector->is_subrange ? elementary(checker, selector->kind) : selector;
	struct node *value = check_as(checker, expression, type);
	if (failed(value) || value->kind == NODE_CONSTANT)
		return value;
	return check_error(checker, expression->span, "a CASE label must be a constant");
}

static void add_choice(struct checker *checker, choice_list *choices, const struct range *range, struct type *selector,
		       uint32_t label)
{
	struct choice choice = { check_label(checker, range->low, selector), .label = label };
	choice.high = range->high ? check_label(checker, range->high, selector) : choice.low;
	struct node *is_reversed =
		binary_operation(checker, range->low->span, TOKEN_GREATER, choice.low, choice.high, NULL);
	if (is_reversed->kind == NODE_CONSTANT && is_reversed->value.unsigned_value)
		check_error(checker, range->low->span, "this range is empty: its lower bound is above its upper bound");
	else if (!failed(is_reversed))
		LIST_PUSH(checker->arena, *choices, choice);
}

/* Orders signed and unsigned values alike. */
static uint64_t rank(const struct node *constant)
{
	return constant->value.unsigned_value ^
	       (type_is(constant->type, IR_CLASS_SIGNED | CLASS_TIME) ? UINT64_C(1) << 63 : 0);
}

static int compare_choices(const void *one, const void *other)
{
	const struct choice *first = one, *second = other;
	if (rank(first->low) != rank(second->low))
		return rank(first->low) < rank(second->low) ? -1 : 1;
	return (first->label > second->label) - (first->label < second->label);
}

static bool emit_switch(struct checker *checker, struct node *selector, choice_list choices, uint32_t otherwise)
{
	if (!type_is(selector->type, CLASS_INTEGRAL | CLASS_TIME | IR_CLASS_CHARACTER) || !choices.count)
		return false;
	struct choice *sorted = arena_copy(checker->arena, choices.items, choices.count * sizeof(*sorted));
	qsort(sorted, choices.count, sizeof(*sorted), compare_choices);
	struct node *node = node_create(checker, NODE_SWITCH, selector->span, checker->void_type, selector, NULL);
	node->extra = otherwise;
	for (uint32_t i = 0; i < choices.count; i++) {
		if (i && rank(sorted[i].low) <= rank(sorted[i - 1].high)) {
			const struct choice *later =
				sorted[i].label < sorted[i - 1].label ? &sorted[i - 1] : &sorted[i];
			check_warning(checker, later->low->span, "this label overlaps an earlier one, which wins");
			return false;
		}
		LIST_PUSH(checker->arena, node->cases,
			  (struct ir_case){ sorted[i].low->value, sorted[i].high->value, sorted[i].label });
	}
	emit_statement(checker, node);
	return true;
}

static void emit_comparisons(struct checker *checker, struct node *selector, choice_list choices, uint32_t otherwise)
{
	selector = emit_held(checker, selector);
	LIST_EACH(choice, choices) {
		struct span span = choice->low->span;
		struct node *reaches =
			binary_operation(checker, span, choice->low == choice->high ? TOKEN_EQUAL : TOKEN_GREATER_EQUAL,
					 selector, choice->low, NULL);
		if (choice->low != choice->high)
			reaches = binary_operation(
				checker, span, TOKEN_AND, reaches,
				binary_operation(checker, span, TOKEN_LESS_EQUAL, selector, choice->high, NULL), NULL);
		emit_branch(checker, reaches, true, choice->label);
	}
	emit_jump(checker, selector->span, otherwise);
}

void check_case(struct checker *checker, const struct statement *statement)
{
	struct node *selector = type_literal(checker, check_value(checker, statement->value, NULL), NULL);
	if (!failed(selector) && selector->type->form != FORM_SCALAR && selector->type->form != FORM_STRING)
		selector = check_error(checker, selector->span, "CASE cannot choose by %s",
				       type_name(checker, selector->type));
	uint32_t otherwise = new_label(checker), end = new_label(checker), first = checker->body->label_count;
	choice_list choices = { 0 };
	LIST_EACH(branch, statement->branches) {
		uint32_t label = new_label(checker);
		for (uint32_t i = 0; i < branch->labels.count && !failed(selector); i++)
			add_choice(checker, &choices, &branch->labels.items[i], selector->type, label);
	}
	if (!emit_switch(checker, selector, choices, otherwise))
		emit_comparisons(checker, selector, choices, otherwise);
	for (uint32_t i = 0; i < statement->branches.count; i++) {
		emit_label(checker, first + i);
		check_statements(checker, statement->branches.items[i].body);
		emit_jump(checker, (struct span){ 0 }, end);
	}
	emit_label(checker, otherwise);
	check_statements(checker, statement->body);
	emit_label(checker, end);
}
