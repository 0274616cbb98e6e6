/* What is known of a value while compiling. */
#include "engine/evaluate.h"
#include "iec/check/checker.h"

/* Searching a longer list of values for each use would make checking quadratic. */
enum {
	MOST_PARTS_SEARCHED = 256
};

bool is_negative_constant(const struct node *node)
{
	return node->kind == NODE_CONSTANT && type_is(node->type, IR_CLASS_SIGNED) && node->value.signed_value < 0;
}

bool constant_fits(const struct node *constant, enum ir_kind kind)
{
	if (is_negative_constant(constant))
		return constant->value.signed_value >= ir_kind_minimum(kind);
	return constant->value.unsigned_value <= (kind == IR_BOOL ? 1 : ir_kind_maximum(kind));
}

bool is_zero_constant(const struct node *value)
{
	return value->kind == NODE_CONSTANT && type_is(value->type, CLASS_INTEGRAL) && !value->value.unsigned_value;
}

bool is_bit_literal(const struct node *value)
{
	return (value->flags & IS_UNTYPED) && type_is(value->type, CLASS_INTEGRAL) && constant_fits(value, IR_BOOL);
}

bool is_character_literal(const struct node *value)
{
	return value->kind == NODE_CONSTANT && value->type->form == FORM_STRING && value->type->length == 1;
}

bool check_constant_integer(struct checker *checker, const struct expression *expression, int64_t *value)
{
	struct node *node = check_value(checker, expression, NULL);
	/* A power of plain integers is computed as a real. */
	if ((node->flags & IS_UNTYPED) && (node->flags & IS_WIDENED))
		node = convert_kind(checker, node, IR_LINT);
	if (failed(node))
		return false;
	if (node->kind != NODE_CONSTANT || !type_is(node->type, CLASS_INTEGRAL) || !constant_fits(node, IR_LINT)) {
		check_error(checker, expression->span, "this must be a constant integer%s",
			    is_place(node) ? "; declare the variable in VAR CONSTANT" : "");
		return false;
	}
	*value = node->value.signed_value;
	return true;
}

/* What a constant's declaration says of one part of it; NULL if it is silent, or the place is no such part. */
static const struct initial *stated_initial(struct checker *checker, const struct node *place)
{
	bool is_named = place->kind == NODE_VARIABLE || place->kind == NODE_FIELD;
	if (is_named && (place->variable->field_flags & IR_FIELD_CONSTANT))
		return variable_initial(checker, place->variable);
	bool is_element = place->kind == NODE_ELEMENT && place->b->kind == NODE_CONSTANT &&
			  !place->a->type->continues &&
			  !(place->a->kind == NODE_ELEMENT && place->a->a->type->continues);
	if (!is_element && (place->kind != NODE_FIELD || place->variable->owner->is_union))
		return NULL;
	const struct initial *whole = stated_initial(checker, place->a);
	if (!whole || whole->parts.count > MOST_PARTS_SEARCHED)
		return NULL;
	int64_t position = is_element ? place->b->value.signed_value - place->a->type->low : 0;
	LIST_EACH(part, whole->parts)
		if (is_element ? (position -= part->count) < 0 : part->field == place->variable)
			return part->initial;
	return NULL;
}

struct node *known_value(struct checker *checker, const struct node *place)
{
	if (place->type->form != FORM_SCALAR && place->type->form != FORM_STRING)
		return NULL;
	const struct initial *initial = stated_initial(checker, place);
	struct node *value = initial ? initial->value : NULL;
	if (!initial && (place->kind == NODE_VARIABLE || place->kind == NODE_FIELD) &&
	    (place->variable->field_flags & IR_FIELD_CONSTANT))
		value = default_value(checker, place->span, place->type);
	if (value && failed(value))
		return value;
	if (!value || value->kind != NODE_CONSTANT ||
	    (place->type->form == FORM_STRING && value->type->length > place->type->length))
		return NULL;
	value = node_copy(checker, value);
	value->span = place->span;
	value->flags = IS_NAMED;
	return value;
}
