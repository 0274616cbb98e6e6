/* Constructors of checked code, which fold constants as they go. */
#include <string.h>

#include "engine/evaluate.h"
#include "iec/check/checker.h"
#include "iec/limits.h"

void node_adopt(struct checker *checker, struct node *node, const struct node *part)
{
	if (!part)
		return;
	node->flags |= part->flags & (HAS_EFFECTS | MAY_FAULT);
	if (part->height == MAX_NODE_HEIGHT)
		checker_abort(checker, node->span, "the depth of this expression", MAX_NODE_HEIGHT);
	else if (part->height >= node->height)
		node->height = part->height + 1;
}

struct node *node_create(struct checker *checker, enum node_kind kind, struct span span, struct type *type,
			 struct node *a, struct node *b)
{
	struct node *node = ARENA_NEW(checker->arena, struct node);
	*node = (struct node){ .kind = kind, .span = span, .type = type, .a = a, .b = b };
	node_adopt(checker, node, a);
	node_adopt(checker, node, b);
	return node;
}

struct node *node_copy(struct checker *checker, const struct node *node)
{
	struct node *copy = ARENA_NEW(checker->arena, struct node);
	*copy = *node;
	return copy;
}

struct node *node_constant(struct checker *checker, struct span span, struct type *type, union ir_value value)
{
	struct node *node = node_create(checker, NODE_CONSTANT, span, type, NULL, NULL);
	node->value = value;
	return node;
}

struct node *node_integer(struct checker *checker, struct span span, enum ir_kind kind, int64_t value)
{
	return node_constant(checker, span, elementary(checker, kind), (union ir_value){ .signed_value = value });
}

struct node *node_text(struct checker *checker, struct span span, enum ir_kind kind, const char *ascii)
{
	size_t length = strlen(ascii);
	struct node *node = node_create(checker, NODE_CONSTANT, span, type_string(checker, kind, length), NULL, NULL);
	uint16_t *wide = kind == IR_WSTRING ? ARENA_ARRAY(checker->arena, uint16_t, length + 1) : NULL;
	for (size_t i = 0; wide && i < length; i++)
		wide[i] = (uint8_t)ascii[i];
	node->characters = wide ? (const void *)wide : ascii;
	return node;
}

struct node *node_variable(struct checker *checker, struct span span, struct variable *variable)
{
	struct node *node = node_create(checker, NODE_VARIABLE, span, variable->stored_type, NULL, NULL);
	node->variable = variable;
	return node;
}

struct node *node_temporary(struct checker *checker, struct span span, struct type *type)
{
	struct variable *variable =
		variable_create(checker, (struct iec_name){ "temporary", span }, STORAGE_LOCAL, type);
	variable->is_address_taken = layout_of(checker, type)->holds_polymorphic;
	return node_variable(checker, span, variable);
}

static struct node *own_field(struct checker *checker, struct span span, struct node *owner, struct variable *field)
{
	struct node *node = node_create(checker, NODE_FIELD, span, field->stored_type, owner, NULL);
	node->variable = field;
	return node;
}

struct node *node_upcast(struct checker *checker, struct node *instance, const struct record *ancestor)
{
	while (!failed(instance) && instance->type->record != ancestor)
		instance = own_field(checker, instance->span, instance, instance->type->record->base_field);
	return instance;
}

struct node *node_field(struct checker *checker, struct span span, struct node *owner, struct variable *field)
{
	owner = node_upcast(checker, owner, field->owner);
	return failed(owner) ? owner : own_field(checker, span, owner, field);
}

static bool is_harmless_divisor(const struct node *divisor)
{
	return divisor->kind == NODE_CONSTANT &&
	       (divisor->type->kind == IR_REAL || divisor->type->kind == IR_LREAL ? divisor->value.real != 0
										  : divisor->value.signed_value > 0);
}

static bool may_fault(const struct node *node)
{
	bool wraps = type_is(node->type,
			     IR_CLASS_BITS | IR_CLASS_BOOL | IR_CLASS_REAL | IR_CLASS_STRING | IR_CLASS_CHARACTER);
	switch (node->opcode) {
	case IR_DIVIDE:
		return !is_harmless_divisor(node->b);
	case IR_CONVERT:
		if (type_is(node->a->type, IR_CLASS_REAL))
			return node->type->kind != IR_LREAL;
		return !wraps && !(ir_kinds[node->type->kind].size > ir_kinds[node->a->type->kind].size &&
				   type_is(node->type, IR_CLASS_SIGNED));
	case IR_ADD:
	case IR_SUBTRACT:
	case IR_MULTIPLY:
	case IR_NEGATE:
	case IR_ABSOLUTE:
		return !wraps;
	case IR_TRUNCATE:
	case IR_PARSE:
	case IR_CHECK:
	case IR_FAIL:
		return true;
	default:
		return false;
	}
}

struct node *node_instruction(struct checker *checker, struct span span, enum ir_opcode opcode, struct type *type,
			      uint32_t extra, struct node *const sources[4])
{
	struct node *node = node_create(checker, NODE_OPERATION, span, type, NULL, NULL);
	node->opcode = opcode;
	node->extra = extra;
	for (size_t i = 0; i < 4 && sources[i]; i++) {
		if (failed(sources[i]))
			return checker->error;
		node_adopt(checker, node, node->operands[i] = sources[i]);
	}
	if (may_fault(node))
		node->flags |= MAY_FAULT;
	return node;
}

/* An operation that would fault is left for run time, since its code may never run, or may run with wrapping. */
struct node *node_operation(struct checker *checker, struct span span, enum ir_opcode opcode, struct type *type,
			    struct node *a, struct node *b)
{
	bool is_foldable = opcode >= IR_CONVERT && opcode <= IR_POWER && a->kind == NODE_CONSTANT &&
			   a->type->form == FORM_SCALAR && (!b || b->kind == NODE_CONSTANT);
	union ir_value value;
	enum ir_fault fault = is_foldable ? ir_evaluate(opcode, type->kind, a->type->kind, a->value,
							b ? b->value : a->value, dialect_of(checker)->wraps, &value)
					  : IR_FAULT_NONE;
	if (fault == IR_FAULT_OVERFLOW)
		check_warning(checker, span, "this overflows %s whenever it runs", ir_kinds[type->kind].name);
	if (!is_foldable || fault != IR_FAULT_NONE)
		return node_instruction(checker, span, opcode, type, 0, (struct node *[4]){ a, b });
	struct node *constant = node_constant(checker, span, type, value);
	constant->flags = (a->flags | (b ? b->flags : 0)) & IS_NAMED;
	return constant;
}

struct node *node_conditional(struct checker *checker, struct span span, struct type *type, struct node *condition,
			      struct node *then, struct node *otherwise)
{
	if (failed(condition) || (then && failed(then)) || (otherwise && failed(otherwise)))
		return checker->error;
	struct node *node = node_create(checker, NODE_CONDITIONAL, span, type, condition, then);
	node_adopt(checker, node, node->c = otherwise);
	return node;
}

struct node *node_choice(struct checker *checker, struct node *condition, struct node *then, struct node *otherwise)
{
	if (condition->kind == NODE_CONSTANT)
		return condition->value.unsigned_value ? then : otherwise;
	struct type *type = then->type->length < otherwise->type->length ? otherwise->type : then->type;
	return node_conditional(checker, condition->span, type, condition, then, otherwise);
}

struct node *node_block(struct checker *checker, struct span span, node_list statements, struct node *value)
{
	if (value && (failed(value) || !statements.count))
		return value;
	struct node *node =
		node_create(checker, NODE_BLOCK, span, value ? value->type : checker->void_type, value, NULL);
	node->list = statements;
	node->flags |= value ? value->flags & IS_WIDENED : 0;
	LIST_EACH(statement, statements)
		node_adopt(checker, node, *statement);
	return node;
}

struct node *node_assign(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	if (failed(target) || failed(value))
		return checker->error;
	struct node *node = node_create(checker, NODE_ASSIGN, span, checker->void_type, target, value);
	const struct node *root = target;
	while (root->kind == NODE_VIEW || root->kind == NODE_ELEMENT)
		root = root->a;
	if (root->kind != NODE_VARIABLE || root->variable->declaration || root->variable->storage != STORAGE_LOCAL)
		node->flags |= HAS_EFFECTS;
	return node;
}

struct node *node_initialise(struct checker *checker, struct node *place, enum initialise how, struct initial *initial)
{
	struct node *node = node_create(checker, NODE_INITIALISE, place->span, checker->void_type, place, NULL);
	node->extra = how;
	node->initial = initial;
	return node;
}

struct node *node_compute(struct checker *checker, enum ir_opcode opcode, struct node *a, struct node *b)
{
	return node_operation(checker, a->span, opcode, a->type, a, b);
}

struct node *node_check(struct checker *checker, enum ir_fault fault, struct node *value, struct node *low,
			struct node *high)
{
	return node_instruction(checker, value->span, IR_CHECK, checker->void_type, fault,
				(struct node *[4]){ value, low, high });
}

struct node *node_retype(struct checker *checker, struct node *node, struct type *type)
{
	if (failed(node) || (node->type == type && !(node->flags & IS_UNTYPED)))
		return node;
	struct node *copy = node_copy(checker, node);
	copy->type = type;
	copy->flags &= ~(IS_UNTYPED | IS_PATTERN | IS_WIDENED | IS_THIS | IS_PROMOTED);
	return copy;
}

struct node *mark_widened(struct checker *checker, struct node *value)
{
	if (failed(value))
		return value;
	value = node_copy(checker, value);
	value->flags |= IS_WIDENED;
	return value;
}

struct node *hold_value(struct checker *checker, node_list *statements, struct node *value)
{
	if (failed(value) || value->kind == NODE_CONSTANT)
		return value;
	struct node *temporary = node_temporary(checker, value->span, value->type);
	temporary->flags = value->flags & IS_WIDENED;
	LIST_PUSH(checker->arena, *statements, node_assign(checker, value->span, temporary, value));
	return temporary;
}

struct node *hold_place(struct checker *checker, node_list *statements, struct node *place)
{
	if (place->kind == NODE_BLOCK && place->a) {
		LIST_EACH(statement, place->list)
			LIST_PUSH(checker->arena, *statements, *statement);
		return hold_place(checker, statements, place->a);
	}
	if (!is_place(place))
		return hold_value(checker, statements, place);
	if (!place->a)
		return place;
	struct node *held = node_copy(checker, place);
	held->flags &= ~HAS_EFFECTS;
	held->a = place->kind == NODE_TARGET ? hold_value(checker, statements, place->a)
					     : hold_place(checker, statements, place->a);
	if (place->kind == NODE_ELEMENT)
		held->b = hold_value(checker, statements, place->b);
	return held;
}

struct expression *as_expression(struct checker *checker, struct node *node)
{
	struct expression *expression = ARENA_NEW(checker->arena, struct expression);
	*expression = (struct expression){ EXPRESSION_CHECKED, .span = node->span, .node = node };
	return expression;
}
