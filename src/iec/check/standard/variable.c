/* The functions about a variable itself: its address, size, bounds and validity. */
#include "iec/check/standard/standard.h"

/* A pointer to a member that may move within the outermost structure around it. */
static struct node *point_into_structure(struct checker *checker, struct span span, struct node *member)
{
	struct node *whole = member;
	int64_t offset = 0;
	for (; whole->kind == NODE_FIELD && !whole->variable->owner->pou; whole = whole->a) {
		layout_of(checker, whole->variable->owner->type);
		offset += whole->variable->offset;
	}
	struct node *pointer = reference_to(checker, span, whole, STYLE_POINTER);
	return whole == member
		       ? pointer
		       : node_operation(checker, span, IR_OFFSET, type_reference(checker, member->type, STYLE_POINTER),
					pointer, node_integer(checker, span, IR_LINT, offset));
}

static struct node *check_address(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *place = follow_implicit(checker, check_expression(checker, call->inputs[0], NULL));
	if (place->flags & IS_THIS)
		place = place->a;
	if (!failed(place) && !is_place(place) && !(place->type->form == FORM_STRING && call->detail == STYLE_POINTER))
		return check_error(checker, place->span, "%s needs a variable", call->name);
	if (call->detail == STYLE_POINTER && dialect_of(checker)->points_into_structures)
		return point_into_structure(checker, call->span, place);
	return reference_to(checker, call->span, place, (enum reference_style)call->detail);
}

static struct node *open_array_size(struct standard_call *call, struct node *array)
{
	struct checker *checker = call->checker;
	struct node *size = node_integer(checker, call->span, IR_DINT, layout_of(checker, array->type->element)->size),
		    *one = node_integer(checker, call->span, IR_DINT, 1);
	for (uint32_t i = 0; i < array->type->length; i++) {
		struct node *last =
			binary_operation(checker, call->span, TOKEN_MINUS, open_array_bound(checker, array, i, true),
					 open_array_bound(checker, array, i, false), NULL);
		size = binary_operation(checker, call->span, TOKEN_STAR, size,
					binary_operation(checker, call->span, TOKEN_PLUS, last, one, NULL), NULL);
	}
	return mark_widened(checker, size);
}

static struct node *plain_number(struct standard_call *call, int64_t value)
{
	struct node *number = node_integer(call->checker, call->span, IR_LINT, value);
	number->flags = IS_UNTYPED | IS_NAMED;
	return number;
}

static struct node *check_sizeof(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct symbol *symbol = find_symbol(checker, call->inputs[0], WANT_VARIABLE | WANT_TYPE);
	if (symbol && !symbol->members)
		return plain_number(call, layout_of(checker, symbol_type(checker, symbol))->size);
	bool was_declaration = checker->context.is_declaration;
	checker->context.is_declaration = true;
	struct node *value =
		type_literal(checker, follow_implicit(checker, check_expression(checker, call->inputs[0], NULL)), NULL);
	checker->context.is_declaration = was_declaration;
	if (value->type->form == FORM_OPEN_ARRAY)
		return open_array_size(call, check_value(checker, call->inputs[0], NULL));
	/* Libraries for 32-bit controllers count on this. An element keeps its real size, which divides its array's. */
	if (call->detail && value->type->form == FORM_REFERENCE && call->inputs[0]->kind == EXPRESSION_NAME) {
		check_warning(
			checker, call->span,
			"this is 4, as on a 32-bit controller; write '%s^' for what it points to, or XSIZEOF for the bytes that the pointer takes",
			call->inputs[0]->name);
		return plain_number(call, ir_kinds[IR_DWORD].size);
	}
	if (value->type->form == FORM_VOID)
		value = read_value(checker, value);
	return failed(value) ? value : plain_number(call, layout_of(checker, value->type)->size);
}

static struct node *check_bound(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *array = standard_variable(call, 0), *dimension = standard_count(call, 1);
	if (failed(array) || failed(dimension))
		return checker->error;
	if (array->type->form != FORM_ARRAY && array->type->form != FORM_OPEN_ARRAY)
		return check_error(checker, array->span, "%s needs an array, but this is %s", call->name,
				   type_name(checker, array->type));
	if (dimension->kind == NODE_CONSTANT) {
		uint64_t number = dimension->value.unsigned_value - 1;
		struct node *bound =
			number < IR_MAX_TYPE_DEPTH ? array_bound(checker, array, (uint32_t)number, call->detail) : NULL;
		return bound ? mark_widened(checker, bound)
			     : check_error(checker, dimension->span,
					   "the array has no such dimension; they count from 1");
	}
	node_list statements = { 0 };
	dimension = hold_value(checker, &statements, dimension);
	struct node *result = array_bound(checker, array, 0, call->detail), *bound;
	uint32_t count = 1;
	while ((bound = array_bound(checker, array, count, call->detail)))
		result = node_choice(checker,
				     binary_operation(checker, call->span, TOKEN_EQUAL, dimension,
						      plain_number(call, ++count), NULL),
				     bound, result);
	LIST_PUSH(checker->arena, statements,
		  node_check(checker, IR_FAULT_INDEX, dimension, node_integer(checker, call->span, IR_LINT, 1),
			     node_integer(checker, call->span, IR_LINT, count)));
	return mark_widened(checker, node_block(checker, call->span, statements, result));
}

static struct node *check_valid(struct standard_call *call)
{
	struct node *input = standard_variable(call, 0);
	if (failed(input))
		return input;
	struct node *valid = valid_bit_of(call->checker, call->span, input);
	if (valid)
		return valid;
	return check_error(call->checker, input->span,
			   "only an input of the process image, declared AT %%I, has a valid bit");
}

static struct node *check_is_bound(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *reference = check_expression(checker, call->inputs[0], NULL);
	/* An in-out is unbound only in a method that runs before its block was first called. */
	if (reference->kind == NODE_VARIABLE && reference->variable->is_borrowed && !type_is_reference(reference->type))
		return node_integer(checker, call->span, IR_BOOL, 1);
	if (reference->kind == NODE_TARGET && !type_is_reference(reference->type))
		reference = reference->a;
	if (!failed(reference) && !type_is_reference(reference->type))
		return check_error(checker, reference->span, "%s needs a reference", call->name);
	return node_operation(checker, call->span, IR_NOT_EQUAL, elementary(checker, IR_BOOL), reference,
			      node_constant(checker, call->span, checker->null_type, (union ir_value){ 0 }));
}

/* target ?= source, which tells whether that worked. */
static struct node *check_query(struct standard_call *call)
{
	struct checker *checker = call->checker;
	node_list statements = { 0 };
	struct node *source = standard_input(call, 0, NULL);
	struct node *target = hold_place(checker, &statements, standard_variable(call, 1));
	struct node *attempt = attempt_assignment(checker, call->span, target, source);
	if (failed(attempt))
		return attempt;
	LIST_PUSH(checker->arena, statements, attempt);
	call->inputs[0] = as_expression(checker, target);
	return node_block(checker, call->span, statements, check_is_bound(call));
}

static struct node *check_delete(struct standard_call *call)
{
	if (!dialect_of(call->checker)->has_dynamic_memory)
		return check_error(call->checker, call->span, "%s is not supported in this dialect", call->name);
	return delete_pointer(call->checker, call->span, check_expression(call->checker, call->inputs[0], NULL));
}

const struct standard_function variable_functions[] = {
	{ "__DELETE", "IN", check_delete },
	{ "REF", "IN", check_address, STYLE_REF_TO },
	{ "ADR", "IN", check_address, STYLE_POINTER },
	{ "SIZEOF", "IN", check_sizeof, true },
	{ "XSIZEOF", "IN", check_sizeof, false },
	{ "LOWER_BOUND", "ARR DIM", check_bound, false },
	{ "UPPER_BOUND", "ARR DIM", check_bound, true },
	{ "VALID", "IN", check_valid },
	{ "__ISVALIDREF", "IN", check_is_bound },
	{ "__QUERYINTERFACE", "SOURCE TARGET", check_query },
	{ "__QUERYPOINTER", "SOURCE TARGET", check_query },
	{ 0 },
};
