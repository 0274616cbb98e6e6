/* Elements of arrays and strings. */
#include "iec/check/checker.h"

static struct node *lint(struct checker *checker, struct node *value)
{
	return convert_kind(checker, value, IR_LINT);
}

static struct node *check_subscript(struct checker *checker, const struct argument *argument)
{
	struct node *index = type_literal(checker, check_value(checker, argument->value, NULL), NULL);
	if (failed(index) || type_is(index->type, CLASS_INTEGRAL))
		return index;
	return check_error(checker, index->span, "an index must be an integer, but this is %s",
			   type_name(checker, index->type));
}

/* An index beyond DINT is beyond every array too, so saturating it keeps the fault an index fault. */
static struct node *wide_index(struct checker *checker, struct node *index)
{
	if (failed(index) || ir_kinds[index->type->kind].size < 8 || index->type->kind == IR_LINT)
		return lint(checker, index);
	return lint(checker, node_compute(checker, IR_MINIMUM, index,
					  node_integer(checker, index->span, index->type->kind, INT64_MAX)));
}

static struct node *target_at(struct checker *checker, struct span span, struct node *reference, struct node *count,
			      struct type *element)
{
	struct node *bytes = node_compute(checker, IR_MULTIPLY, count,
					  node_integer(checker, span, IR_LINT, layout_of(checker, element)->size));
	return dereference(checker, span,
			   node_operation(checker, span, IR_OFFSET, type_reference(checker, element, STYLE_REF_TO),
					  reference, bytes));
}

static struct node *element_of(struct checker *checker, struct span span, struct node *array, struct node *index)
{
	const struct type *type = array->type;
	if (failed(array) || failed(index))
		return checker->error;
	/* Pointers are often declared with token bounds; the variable that they point into is their real bound. */
	if (array->kind == NODE_TARGET && array->a->type->style == STYLE_POINTER) {
		struct node *from_start = node_compute(checker, IR_SUBTRACT, wide_index(checker, index),
						       node_integer(checker, span, IR_LINT, type->low));
		return target_at(checker, span, array->a, from_start, type->element);
	}
	bool is_constant = index->kind == NODE_CONSTANT;
	if (is_constant && (!constant_fits(index, IR_LINT) || index->value.signed_value < type->low ||
			    index->value.signed_value > type->high))
		return check_error(checker, index->span, "the index %lld is outside the bounds %lld..%lld",
				   (long long)index->value.signed_value, (long long)type->low, (long long)type->high);
	struct node *element = node_create(checker, NODE_ELEMENT, span, type->element, array, index);
	element->flags |= is_constant ? 0 : MAY_FAULT;
	return element;
}

struct node *open_array_bound(struct checker *checker, struct node *array, uint32_t dimension, bool is_upper)
{
	struct node *bound = node_copy(checker, array);
	bound->variable = array->variable->bounds.items[2 * dimension + is_upper];
	bound->type = bound->variable->type;
	return bound;
}

struct node *array_bound(struct checker *checker, struct node *array, uint32_t dimension, bool is_upper)
{
	const struct type *type = array->type;
	if (type->form == FORM_OPEN_ARRAY)
		return dimension < type->length ? open_array_bound(checker, array, dimension, is_upper) : NULL;
	for (; dimension && type->continues; dimension--)
		type = type->element;
	return dimension ? NULL : node_integer(checker, array->span, IR_DINT, is_upper ? type->high : type->low);
}

static struct node *open_element(struct checker *checker, struct span span, struct node *array,
				 const struct argument *indices)
{
	node_list statements = { 0 };
	struct node *position = NULL;
	for (uint32_t i = 0; i < array->type->length; i++) {
		struct node *low = lint(checker, open_array_bound(checker, array, i, false));
		struct node *high = lint(checker, open_array_bound(checker, array, i, true));
		struct node *index =
			hold_value(checker, &statements, wide_index(checker, check_subscript(checker, &indices[i])));
		if (failed(index))
			return index;
		LIST_PUSH(checker->arena, statements, node_check(checker, IR_FAULT_INDEX, index, low, high));
		struct node *length = node_compute(checker, IR_ADD, node_compute(checker, IR_SUBTRACT, high, low),
						   node_integer(checker, span, IR_LINT, 1));
		index = node_compute(checker, IR_SUBTRACT, index, low);
		position = position ? node_compute(checker, IR_ADD,
						   node_compute(checker, IR_MULTIPLY, position, length), index)
				    : index;
	}
	return target_at(checker, span, array, node_block(checker, span, statements, position), array->type->element);
}

static struct node *character_at(struct checker *checker, struct span span, struct node *string, struct node *index)
{
	if (!string->type->length)
		return check_error(checker, span, "an empty string has no characters");
	bool as_bytes = dialect_of(checker)->indexes_strings_as_bytes;
	if (!as_bytes && index->kind == NODE_CONSTANT && !index->value.unsigned_value)
		return check_error(checker, index->span,
				   "the index 0 is outside the string, whose characters count from 1");
	/* As bytes, the terminator counts too. */
	enum ir_kind kind = character_of(string->type->kind);
	struct type *array = type_array(checker, elementary(checker, as_bytes ? bit_string_like(kind) : kind),
					!as_bytes, string->type->length + as_bytes, span);
	if (string->kind == NODE_TARGET)
		return element_of(checker, span, node_retype(checker, string, array), index);
	return element_of(checker, span, node_create(checker, NODE_VIEW, span, array, string, NULL), index);
}

static uint32_t dimension_count(const struct type *type)
{
	uint32_t count = 1;
	for (; type->continues; type = type->element)
		count++;
	return type->form == FORM_OPEN_ARRAY ? type->length : count;
}

struct node *check_index(struct checker *checker, const struct expression *expression)
{
	struct span span = expression->span;
	struct node *value = follow_implicit(checker, check_expression(checker, expression->left, NULL));
	const struct type *type = value->type;
	const struct argument *indices = expression->arguments.items;
	if (failed(value))
		return value;
	if (!is_pointer(type) && type->form != FORM_ARRAY && type->form != FORM_OPEN_ARRAY && type->form != FORM_STRING)
		return check_error(checker, span, "only an array or string has elements, and this is %s",
				   type_name(checker, type));
	uint32_t wanted = dimension_count(type);
	if (expression->arguments.count != wanted)
		return check_error(checker, span, "%s takes %u ind%s, not %u", type_name(checker, type), wanted,
				   wanted == 1 ? "ex" : "ices", expression->arguments.count);
	if (is_pointer(type))
		return target_at(checker, span, value, wide_index(checker, check_subscript(checker, indices)),
				 type->element);
	if (type->form == FORM_OPEN_ARRAY)
		return open_element(checker, span, value, indices);
	if (type->form == FORM_STRING)
		return character_at(checker, span, value, check_subscript(checker, indices));
	for (uint32_t i = 0; i < wanted; i++) {
		struct node *index = check_subscript(checker, &indices[i]);
		value = element_of(checker, span, value,
				   failed(value) ? index : corrected_index(checker, index, value->type));
	}
	return value;
}
