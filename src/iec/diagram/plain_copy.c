/*
 * A copy of a diagram's code that records no power flow. A record that is written once, and read only before the next
 * label, holds nothing from call to call. Its value goes straight to where it is used, or else through a temporary.
 */
#include "iec/diagram/state.h"

enum {
	TALLEST_MOVED_VALUE = 24,
	TALLEST_REWRITTEN = 256 /* a taller statement is not walked, and so all records stay */
};

struct record_use {
	bool is_droppable;
	enum ir_kind kind;
	uint32_t stretch; /* in which it is written; 0 until then */
	uint32_t reads;
	struct node *value; /* while that has not been computed */
	struct node *temporary;
};

struct copier {
	struct checker *checker;
	uint32_t first_variable, variable_count;
	struct record_use *uses; /* by the variable's id, from the first */
	uint32_t stretch;        /* counts the labels, from 1 */
	uint32_t first_label, label_shift;
	LIST_OF(struct record_use *) waiting;
};

/* NULL unless the node is a record that may still be dropped. */
static struct record_use *use_of(const struct copier *copier, const struct node *node)
{
	while (node->kind == NODE_VIEW)
		node = node->a;
	if (node->kind != NODE_FIELD || node->variable->id - copier->first_variable >= copier->variable_count)
		return NULL;
	struct record_use *use = &copier->uses[node->variable->id - copier->first_variable];
	return use->is_droppable ? use : NULL;
}

static uint32_t list_length(const struct node *node)
{
	return node->kind == NODE_CALL || node->kind == NODE_BLOCK ? node->list.count : 0;
}

static void count_reads(struct copier *copier, const struct node *node, bool is_value)
{
	struct record_use *use = use_of(copier, node);
	if (use) {
		use->reads++;
		use->is_droppable = is_value && use->stretch == copier->stretch && node->type->form == FORM_SCALAR &&
				    node->type->kind == use->kind;
		return;
	}
	bool takes_place = node->kind == NODE_ASSIGN || node->kind == NODE_INITIALISE ||
			   (node->kind == NODE_OPERATION && node->opcode == IR_REFER);
	for (size_t i = 0; i < COUNT_OF(node->operands); i++)
		if (node->operands[i])
			count_reads(copier, node->operands[i], i || !takes_place);
	for (uint32_t i = 0; i < list_length(node); i++)
		count_reads(copier, node->list.items[i],
			    node->kind == NODE_CALL && node->pou->passed.items[i]->section == TOKEN_VAR_INPUT &&
				    !node->pou->passed.items[i]->is_borrowed);
}

static void note_statement(struct copier *copier, const struct node *statement)
{
	struct record_use *use = statement->kind == NODE_ASSIGN ? use_of(copier, statement->a) : NULL;
	copier->stretch += statement->kind == NODE_LABEL;
	count_reads(copier, use ? statement->b : statement, true);
	if (!use)
		return;
	use->is_droppable &= !use->stretch;
	use->stretch = copier->stretch;
	use->kind = statement->a->type->kind;
}

static void compute(struct copier *copier, struct record_use *use)
{
	if (use->value)
		use->temporary = emit_held(copier->checker, use->value);
	use->value = NULL;
}

static void compute_waiting(struct copier *copier)
{
	LIST_EACH(use, copier->waiting)
		compute(copier, *use);
	copier->waiting.count = 0;
}

/* Whether an operand is computed before the node has changed any variable. */
static bool comes_first(const struct node *node, size_t operand)
{
	bool is_pure = !(node->flags & HAS_EFFECTS);
	switch (node->kind) {
	case NODE_OPERATION:
		return is_pure;
	case NODE_ASSIGN:
		return operand == 1 && !(node->a->flags & HAS_EFFECTS);
	case NODE_CONDITIONAL:
	case NODE_JUMP:
		return operand == 0;
	default:
		return false;
	}
}

/* `is_first` if the statement has changed no variable by the time that the node is computed. */
static struct node *rewrite(struct copier *copier, struct node *node, bool is_first)
{
	struct checker *checker = copier->checker;
	struct record_use *use = use_of(copier, node);
	if (use) {
		if (!is_first)
			compute(copier, use);
		struct node *value = use->value ? use->value : use->temporary;
		use->value = NULL;
		return value->type == node->type ? value
						 : node_create(checker, NODE_VIEW, node->span, node->type, value, NULL);
	}
	struct node *copy = node_copy(checker, node);
	for (size_t i = 0; i < COUNT_OF(node->operands); i++)
		if (node->operands[i]) {
			copy->operands[i] = rewrite(copier, node->operands[i], is_first && comes_first(node, i));
			node_adopt(checker, copy, copy->operands[i]);
		}
	if (list_length(node))
		copy->list = (node_list){ 0 };
	for (uint32_t i = 0; i < list_length(node); i++) {
		struct node *item = rewrite(copier, node->list.items[i], is_first && node->kind == NODE_BLOCK && !i);
		LIST_PUSH(checker->arena, copy->list, item);
		node_adopt(checker, copy, item);
	}
	return copy;
}

static uint32_t copied_label(const struct copier *copier, uint32_t label)
{
	return label < copier->first_label ? label : label + copier->label_shift;
}

static void renumber_labels(const struct copier *copier, struct node *statement)
{
	statement->extra = copied_label(copier, statement->extra);
	if (statement->kind != NODE_SWITCH || !statement->cases.count)
		return;
	statement->cases.items = arena_copy(copier->checker->arena, statement->cases.items,
					    statement->cases.count * sizeof(*statement->cases.items));
	LIST_EACH(choice, statement->cases)
		choice->target = copied_label(copier, choice->target);
}

static void copy_recording(struct copier *copier, struct record_use *use, struct node *value)
{
	use->value = value = rewrite(copier, value, true);
	if (value->flags & (HAS_EFFECTS | MAY_FAULT)) {
		compute_waiting(copier);
		compute(copier, use);
	} else if (use->reads > 1 || value->height > TALLEST_MOVED_VALUE) {
		compute(copier, use);
	} else if (use->reads) {
		LIST_PUSH(copier->checker->arena, copier->waiting, use);
	}
}

static void copy_statement(struct copier *copier, struct node *statement)
{
	struct record_use *use = statement->kind == NODE_ASSIGN ? use_of(copier, statement->a) : NULL;
	if (use) {
		copy_recording(copier, use, statement->b);
		return;
	}
	struct node *copy =
		copier->variable_count ? rewrite(copier, statement, true) : node_copy(copier->checker, statement);
	if (copy->kind >= NODE_LABEL)
		renumber_labels(copier, copy);
	compute_waiting(copier);
	emit_statement(copier->checker, copy);
}

/* The outputs of blocks are not among them: an online change may add a feedback that reads one. */
static void find_records(struct copier *copier, const struct diagram_state *state)
{
	copier->uses = ARENA_ARRAY(copier->checker->arena, struct record_use, copier->variable_count);
	for (uint32_t i = 0; i < state->model->elements.count; i++) {
		const struct element_state *element = &state->elements[i];
		for (uint32_t pin = 0; pin < element->model->outputs.count && !is_box(element->model); pin++)
			if (element->outputs[pin].record)
				copier->uses[element->outputs[pin].record->id - copier->first_variable].is_droppable =
					true;
	}
}

void emit_plain_copy(struct diagram_state *state, uint32_t start, uint32_t end, uint32_t first_label)
{
	struct body *body = state->checker->body;
	struct copier copier = {
		state->checker, state->first_variable,      state->watch->id - state->first_variable,
		.stretch = 1,   .first_label = first_label, .label_shift = body->label_count - first_label
	};
	body->label_count += copier.label_shift;
	find_records(&copier, state);
	for (uint32_t i = start; i < end && copier.variable_count; i++) {
		if (body->code.items[i]->height > TALLEST_REWRITTEN)
			copier.variable_count = 0;
		else
			note_statement(&copier, body->code.items[i]);
	}
	for (uint32_t i = start; i < end; i++)
		copy_statement(&copier, body->code.items[i]);
}
