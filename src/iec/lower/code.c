/* Expressions and statements. Operands are computed from left to right. */
#include <string.h>

#include "iec/lower/builder.h"

/* A path that hangs on a deeper one than this goes through a register, to stay within the IR's limit. */
enum {
	DEEPEST_NESTED_PATH = 32
};

static uint32_t computed(struct builder *builder, const struct node *node)
{
	uint32_t result = add_temporary(builder, lower_type(builder, node->type));
	lower_into(builder, result, node);
	return result;
}

uint32_t lower_before(struct builder *builder, const struct node *node, bool effects_follow)
{
	return effects_follow && node->kind != NODE_CONSTANT ? computed(builder, node) : lower_operand(builder, node);
}

static uint32_t lower_constant(struct builder *builder, const struct node *node)
{
	uint32_t type = lower_type(builder, node->type);
	if (node->type->form != FORM_STRING)
		return constant_operand(builder, node->type->form == FORM_SCALAR ? node->type->kind : type,
					node->value);
	void *characters = arena_allocate(&builder->module->arena, node->type->layout.size, 1);
	memcpy(characters, node->characters, node->type->layout.size - node->type->layout.alignment);
	uint32_t operand = add_operand(builder, IR_CONSTANT, type);
	builder->function.operands.items[operand].characters = characters;
	return operand;
}

static uint32_t lower_step(struct builder *builder, const struct node *node, bool effects_follow)
{
	return lower_before(builder, node, effects_follow || node->height > DEEPEST_NESTED_PATH);
}

static uint32_t lower_path(struct builder *builder, const struct node *node, bool effects_follow)
{
	if (node->kind == NODE_TARGET)
		return path_operand(builder, IR_TARGET, lower_type(builder, node->type),
				    lower_step(builder, node->a, effects_follow), 0);
	bool has_busy_index = node->kind == NODE_ELEMENT && (node->b->flags & HAS_EFFECTS);
	uint32_t base = node->a->kind == NODE_CONSTANT
				? computed(builder, node->a)
				: lower_place(builder, node->a, effects_follow || has_busy_index);
	if (node->kind == NODE_FIELD)
		return field_operand(builder, base, node->variable);
	if (node->kind == NODE_VIEW)
		return view_operand(builder, base, lower_type(builder, node->type));
	return path_operand(builder, IR_ELEMENT, lower_type(builder, node->a->type->element), base,
			    lower_step(builder, node->b, effects_follow));
}

static void lower_statements(struct builder *builder, const struct node *block)
{
	LIST_EACH(statement, block->list)
		lower_statement(builder, *statement);
}

static uint32_t lower_form(struct builder *builder, const struct node *node, bool effects_follow)
{
	switch (node->kind) {
	case NODE_CONSTANT:
		return lower_constant(builder, node);
	case NODE_VARIABLE:
		return variable_operand(builder, node->variable);
	case NODE_SELF:
		return builder->self;
	case NODE_FIELD:
	case NODE_ELEMENT:
	case NODE_TARGET:
	case NODE_VIEW:
		return lower_path(builder, node, effects_follow);
	case NODE_BLOCK:
		lower_statements(builder, node);
		return lower_operand(builder, node->a);
	default:
		return computed(builder, node);
	}
}

uint32_t lower_place(struct builder *builder, const struct node *node, bool effects_follow)
{
	if (!lower_enter(builder))
		return constant_operand(builder, IR_BOOL, (union ir_value){ 0 });
	uint32_t operand = lower_form(builder, node, effects_follow);
	lower_leave(builder);
	return operand;
}

uint32_t lower_operand(struct builder *builder, const struct node *node)
{
	return lower_place(builder, node, false);
}

static void lower_operation(struct builder *builder, uint32_t target, const struct node *node)
{
	uint32_t sources[4] = { IR_NONE, IR_NONE, IR_NONE, IR_NONE };
	for (size_t i = 0; i < 4 && node->operands[i]; i++) {
		bool effects_follow = false;
		for (size_t later = i + 1; later < 4 && node->operands[later]; later++)
			effects_follow |= node->operands[later]->flags & HAS_EFFECTS;
		sources[i] = lower_before(builder, node->operands[i], effects_follow);
	}
	set_line(builder, node->span);
	if (builder->wraps_by_dialect && dialect_at(node->span)->wraps &&
	    lower_wrapping(builder, node->opcode, target, sources[0], sources[1]))
		return;
	struct ir_instruction *instruction = add_instruction(builder, node->opcode, target, sources[0], sources[1]);
	memcpy(instruction->sources, sources, sizeof(sources));
	instruction->extra = node->extra;
}

static bool is_operation(const struct node *node, enum ir_opcode opcode)
{
	return node->kind == NODE_OPERATION && node->opcode == opcode;
}

/* The right operand of an AND or OR, if it must or may be skipped. `decisive` gets the left value that skips it. */
static const struct node *skippable_part(const struct node *node, bool *decisive)
{
	*decisive = is_operation(node, IR_OR);
	if (*decisive || is_operation(node, IR_AND))
		return node->b->flags & (HAS_EFFECTS | MAY_FAULT) ? NULL : node->b;
	if (node->kind != NODE_CONDITIONAL)
		return NULL;
	*decisive = node->b->kind == NODE_CONSTANT && node->b->value.unsigned_value;
	return *decisive ? node->c : node->c->kind == NODE_CONSTANT && !node->c->value.unsigned_value ? node->b : NULL;
}

static void lower_branch(struct builder *builder, const struct node *condition, bool when, uint32_t label)
{
	if (!lower_enter(builder))
		return;
	bool decisive;
	const struct node *rest = skippable_part(condition, &decisive);
	if (rest) {
		uint32_t skip = decisive == when ? label : make_label(builder);
		lower_branch(builder, condition->a, decisive, skip);
		lower_branch(builder, rest, when, label);
		if (skip != label)
			place_label(builder, skip);
	} else if (is_operation(condition, IR_NOT)) {
		lower_branch(builder, condition->a, !when, label);
	} else if (condition->kind != NODE_CONSTANT) {
		uint32_t operand = lower_operand(builder, condition);
		set_line(builder, condition->span);
		emit_goto(builder, when ? IR_JUMP_IF : IR_JUMP_UNLESS, operand, label);
	} else if ((condition->value.unsigned_value != 0) == when) {
		set_line(builder, condition->span);
		emit_goto(builder, IR_JUMP, IR_NONE, label);
	}
	lower_leave(builder);
}

static bool needs_no_code(const struct node *node)
{
	return (node->kind == NODE_CONSTANT || is_place(node)) && !(node->flags & (HAS_EFFECTS | MAY_FAULT));
}

static void lower_conditional(struct builder *builder, uint32_t target, const struct node *node)
{
	if (target != IR_NONE && node->type->form == FORM_SCALAR && needs_no_code(node->b) && needs_no_code(node->c)) {
		lower_operation(builder, target,
				&(struct node){ NODE_OPERATION, IR_SELECT, .span = node->span,
						.operands = { node->a, node->c, node->b } });
		return;
	}
	uint32_t otherwise = make_label(builder), end = node->c ? make_label(builder) : otherwise;
	lower_branch(builder, node->a, false, otherwise);
	if (node->b)
		lower_into(builder, target, node->b);
	if (node->c) {
		emit_goto(builder, IR_JUMP, IR_NONE, end);
		place_label(builder, otherwise);
		lower_into(builder, target, node->c);
	}
	place_label(builder, end);
}

/* The value comes first, so a call in it may change the target's index. */
static void lower_assignment(struct builder *builder, const struct node *node)
{
	const struct node *target = node->a, *value = node->b;
	if (!((target->flags | value->flags) & HAS_EFFECTS) || !(target->flags & (HAS_EFFECTS | MAY_FAULT))) {
		lower_into(builder, lower_operand(builder, target), value);
		return;
	}
	uint32_t result = lower_before(builder, value, target->flags & HAS_EFFECTS),
		 place = lower_operand(builder, target);
	set_line(builder, node->span);
	emit_move(builder, place, result);
}

static void lower_switch(struct builder *builder, const struct node *node)
{
	uint32_t selector = lower_operand(builder, node->a);
	set_line(builder, node->span);
	struct ir_instruction *instruction = add_instruction(builder, IR_SWITCH, IR_NONE, selector, IR_NONE);
	instruction->extra = node->extra;
	instruction->list = builder->function.cases.count;
	instruction->count = node->cases.count;
	LIST_EACH(choice, node->cases)
		LIST_PUSH(&builder->arena, builder->function.cases, *choice);
}

static void lower_jump(struct builder *builder, const struct node *node)
{
	set_line(builder, node->span);
	if (node->opcode == IR_TRY)
		add_instruction(builder, IR_TRY, lower_operand(builder, node->a), IR_NONE, IR_NONE)->extra =
			node->extra;
	else if (node->a)
		lower_branch(builder, node->a, node->opcode == IR_JUMP_IF, node->extra);
	else
		emit_goto(builder, IR_JUMP, IR_NONE, node->extra);
}

static void lower_copy(struct builder *builder, uint32_t target, const struct node *node)
{
	uint32_t value = lower_operand(builder, node);
	set_line(builder, node->span);
	if (target != IR_NONE)
		emit_move(builder, target, value);
}

void lower_into(struct builder *builder, uint32_t target, const struct node *node)
{
	if (!lower_enter(builder))
		return;
	switch (node->kind) {
	case NODE_OPERATION:
		lower_operation(builder,
				target == IR_NONE && node->type->form != FORM_VOID
					? add_temporary(builder, lower_type(builder, node->type))
					: target,
				node);
		break;
	case NODE_CONDITIONAL:
		lower_conditional(builder, target, node);
		break;
	case NODE_CALL:
		lower_call(builder, target, node);
		break;
	case NODE_BLOCK:
		lower_statements(builder, node);
		if (node->a)
			lower_into(builder, target, node->a);
		break;
	case NODE_ASSIGN:
		lower_assignment(builder, node);
		break;
	case NODE_INITIALISE:
		lower_initialise(builder, node);
		break;
	case NODE_LABEL:
		place_label(builder, node->extra);
		break;
	case NODE_JUMP:
		lower_jump(builder, node);
		break;
	case NODE_SWITCH:
		lower_switch(builder, node);
		break;
	default:
		lower_copy(builder, target, node);
	}
	lower_leave(builder);
}

void lower_statement(struct builder *builder, const struct node *node)
{
	uint32_t kept = builder->temporaries_in_use.count;
	lower_into(builder, IR_NONE, node);
	release_temporaries(builder, kept);
}
