/* :=, ?=, REF=, S= and R=. */
#include "iec/check/checker.h"

struct node *bind_reference(struct checker *checker, struct node *variable, struct type *type)
{
	if (failed(variable) || (variable->kind == NODE_CONSTANT && variable->type->form != FORM_STRING))
		return coerce(checker, variable, type);
	if (is_implicit_reference(variable->type))
		return coerce(checker, variable, type);
	if (!is_place(variable))
		return check_error(checker, variable->span, "a reference needs a variable to refer to");
	const struct type *given = variable->type, *wanted = type->element;
	bool suits = types_equal(given, wanted) || record_derives(given, wanted) ||
		     is_same_integer(checker, given, wanted) ||
		     (given->form == FORM_STRING && given->kind == wanted->kind && given->length >= wanted->length);
	if (!suits)
		return check_error(checker, variable->span, "type mismatch: %s cannot refer to %s%s",
				   type_name(checker, type), type_name(checker, given),
				   given->kind == wanted->kind && given->form == FORM_STRING ? ", which is shorter"
											     : "");
	note_write(checker, variable);
	return node_retype(checker, reference_to(checker, variable->span, variable, STYLE_REFERENCE), type);
}

static struct record *referred_record(const struct type *type)
{
	if (type->form == FORM_REFERENCE)
		return type_block(type->element) ? type->element->record : NULL;
	return type->form == FORM_INTERFACE ? type->record : NULL;
}

/* Whether the instance behind a reference, which is not null, is of one of the record's classes. */
static struct node *is_instance_of(struct checker *checker, struct node *reference, const struct record *record)
{
	struct span span = reference->span;
	struct type *truth = elementary(checker, IR_BOOL);
	node_list statements = { 0 };
	struct node *class =
		hold_value(checker, &statements,
			   node_create(checker, NODE_TARGET, span, elementary(checker, IR_UDINT), reference, NULL));
	struct node *found = node_temporary(checker, span, truth);
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, found, node_integer(checker, span, IR_BOOL, 0)));
	LIST_EACH(each, record->classes) {
		struct node *matches = node_operation(checker, span, IR_EQUAL, truth, class,
						      node_integer(checker, span, IR_UDINT, (*each)->id));
		LIST_PUSH(
			checker->arena, statements,
			node_assign(checker, span, found, node_operation(checker, span, IR_OR, truth, found, matches)));
	}
	return node_block(checker, span, statements, found);
}

static struct node *assign_reference(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	if (target->kind == NODE_PROPERTY)
		return write_property(checker, span, target, value);
	if (!require_writable(checker, target))
		return checker->error;
	note_write(checker, target);
	return node_assign(checker, span, target, value);
}

struct node *attempt_assignment(struct checker *checker, struct span span, struct node *target, struct node *source)
{
	if (failed(target) || failed(source))
		return checker->error;
	if (source->flags & IS_THIS)
		source = source->a;
	if (source->type->form == FORM_RECORD)
		source = reference_to(checker, span, source, STYLE_REF_TO);
	const struct record *wanted = referred_record(target->type), *given = referred_record(source->type);
	if (!wanted || !given)
		return check_error(checker, (wanted ? source : target)->span,
				   "'?=' needs an interface, or a reference to a block or class, on each side");
	struct node *null = node_constant(checker, span, target->type, (union ir_value){ 0 });
	if (record_is_a(given, wanted))
		return assign_reference(checker, span, target, source);
	if (!given->is_polymorphic && given->type->form != FORM_INTERFACE)
		return assign_reference(checker, span, target, null);
	node_list statements = { 0 };
	source = node_retype(checker, hold_value(checker, &statements, source), target->type);
	struct node *is_set = node_operation(checker, span, IR_NOT_EQUAL, elementary(checker, IR_BOOL), source, null);
	struct node *suits = node_choice(checker, is_set, is_instance_of(checker, source, wanted),
					 node_integer(checker, span, IR_BOOL, 0));
	return assign_reference(checker, span, target,
				node_block(checker, span, statements, node_choice(checker, suits, source, null)));
}

static struct node *check_binding(struct checker *checker, struct span span, struct node *target,
				  const struct expression *source)
{
	struct node *variable = check_expression(checker, source, NULL);
	if (failed(target))
		return target;
	if (!is_implicit_reference(target->type))
		return check_error(checker, target->span, "REF= needs a REFERENCE TO, but this is %s",
				   type_name(checker, target->type));
	return assign_reference(checker, span, target, bind_reference(checker, variable, target->type));
}

struct node *latch(struct checker *checker, struct span span, struct node *target, struct node *condition, bool sets)
{
	struct node *level = node_integer(checker, span, IR_BOOL, sets);
	return node_conditional(checker, span, checker->void_type, condition,
				checked_assignment(checker, span, target, level), NULL);
}

static struct node *check_plain(struct checker *checker, struct span span, struct node *target,
				const struct expression *source)
{
	target = follow_implicit(checker, target);
	struct node *value = check_value(checker, source, target->type);
	/* A call that EN disables leaves its target as it was. */
	if ((value->flags & IS_EN_CALL) && !dialect_of(checker)->disabled_function_gives_zero)
		return node_conditional(checker, span, checker->void_type, value->a,
					checked_assignment(checker, span, target, value->b), value->c);
	return checked_assignment(checker, span, target, value);
}

struct node *check_assignment(struct checker *checker, const struct expression *expression, bool wants_value)
{
	struct span span = expression->span;
	node_list statements = { 0 };
	struct node *target = check_target(checker, expression->left), *statement;
	if (wants_value && target->kind == NODE_PROPERTY && is_place(target->a))
		target->a = hold_place(checker, &statements, target->a);
	else if (wants_value && is_place(target))
		target = hold_place(checker, &statements, target);
	if (expression->assignment == ASSIGN_VALUE)
		statement = check_plain(checker, span, target, expression->right);
	else if (expression->assignment == ASSIGN_ATTEMPT)
		statement =
			attempt_assignment(checker, span, target, check_expression(checker, expression->right, NULL));
	else if (expression->assignment == ASSIGN_REFERENCE)
		statement = check_binding(checker, span, target, expression->right);
	else
		statement =
			latch(checker, span, target, check_as(checker, expression->right, elementary(checker, IR_BOOL)),
			      expression->assignment == ASSIGN_SET);
	if (!wants_value || failed(statement))
		return statement;
	LIST_PUSH(checker->arena, statements, statement);
	return node_block(checker, span, statements, read_value(checker, target));
}
