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

bool needs_instance_header(struct checker *checker, const struct node *target, const struct node *value)
{
	return !failed(target) && !failed(value) && layout_of(checker, target->type)->holds_polymorphic &&
	       types_equal(target->type, value->type) &&
	       (target->type->form == FORM_ARRAY || !target->type->record->is_polymorphic || is_exact_instance(target));
}

struct node *copy_with_header(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	node_list statements = { 0 };
	target = hold_place(checker, &statements, target);
	mark_address_taken(checker, target);
	LIST_PUSH(checker->arena, statements, node_assign(checker, span, target, value));
	LIST_PUSH(checker->arena, statements,
		  node_initialise(checker, target, INITIALISE_OVER, header_of(checker, target->type)));
	return node_block(checker, span, statements, NULL);
}
