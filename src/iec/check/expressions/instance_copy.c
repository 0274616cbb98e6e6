/* An instance that takes part in inheritance holds its class and its own address, so a copy needs them anew. */
#include "iec/check/checker.h"

static struct initial *own_header(struct checker *checker, struct span span, struct record *record)
{
	const struct record *first = root_ancestor(record);
	struct node *instance = node_temporary(checker, span, record->type);
	node_list statements = { 0 };
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, node_field(checker, span, instance, first->class_field),
			      node_integer(checker, span, IR_UDINT, record->id)));
	LIST_PUSH(checker->arena, statements,
		  node_assign(checker, span, node_field(checker, span, instance, first->this_field),
			      reference_to(checker, span, instance, STYLE_POINTER)));
	return initial_code(checker, instance, node_block(checker, span, statements, NULL));
}

static struct initial *header_of(struct checker *checker, struct type *type)
{
	struct record *record = without_arrays(type)->record;
	if (!record->header_initial) {
		record->header_initial = ARENA_NEW(checker->arena, struct initial);
		record->header_initial->next =
			record->is_polymorphic ? own_header(checker, record->type->span, record) : NULL;
		for (const struct record *each = record; each; each = each->base)
			LIST_EACH(field, each->fields)
				if (*field != each->base_field &&
				    layout_of(checker, (*field)->stored_type)->holds_polymorphic)
					LIST_PUSH(
						checker->arena, record->header_initial->parts,
						(struct initial_part){ *field, 1, header_of(checker, (*field)->type) });
	}
	return for_each_instance(checker, type, record->header_initial);
}

static bool has_known_class(const struct node *target)
{
	return target->type->form == FORM_ARRAY || !target->type->record->is_polymorphic || is_exact_instance(target);
}

bool needs_instance_header(struct checker *checker, const struct node *target, const struct node *value)
{
	if (failed(target) || failed(value) || !layout_of(checker, target->type)->holds_polymorphic)
		return false;
	if (dialect_of(checker)->copies_instances)
		return types_equal(target->type, value->type) || record_derives(value->type, target->type);
	return types_equal(target->type, value->type) && has_known_class(target);
}

struct node *renew_header(struct checker *checker, struct node *instance)
{
	mark_address_taken(checker, instance);
	return node_initialise(checker, instance, INITIALISE_OVER, header_of(checker, instance->type));
}

/* A target that may be part of a derived instance keeps the class and the address that it had. */
struct node *copy_with_header(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	node_list statements = { 0 }, restoring = { 0 };
	target = hold_place(checker, &statements, target);
	for (size_t i = 0; i < 2 && !has_known_class(target); i++) {
		const struct record *first = root_ancestor(target->type->record);
		struct node *field = node_field(checker, span, target, i ? first->this_field : first->class_field);
		LIST_PUSH(checker->arena, restoring,
			  node_assign(checker, span, field, hold_value(checker, &statements, field)));
	}
	value = target->type->form == FORM_RECORD ? node_upcast(checker, value, target->type->record) : value;
	LIST_PUSH(checker->arena, statements, node_assign(checker, span, target, value));
	LIST_PUSH(checker->arena, statements, renew_header(checker, target));
	LIST_EACH(statement, restoring)
		LIST_PUSH(checker->arena, statements, *statement);
	return node_block(checker, span, statements, NULL);
}
