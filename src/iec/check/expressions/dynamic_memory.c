/* __NEW and __DELETE, and addresses that are kept in integers. library/codesys/memory.st does the bookkeeping. */
#include "iec/check/checker.h"

/* Each task has its own of a root field whose name starts with $. It is in a module only if code uses it. */
static struct node *task_storage(struct checker *checker, struct span span, struct variable **variable,
				 const char *name, struct type *type)
{
	if (!*variable) {
		*variable = variable_create(checker, (struct iec_name){ name, span }, STORAGE_STATIC, type);
		(*variable)->field_flags |= IR_FIELD_TRANSIENT;
	}
	return reference_to(checker, span, node_variable(checker, span, *variable), STYLE_POINTER);
}

static struct node *pool(struct checker *checker, struct span span)
{
	uint32_t size = checker->options->pool_size ? checker->options->pool_size : IEC_DEFAULT_POOL_SIZE;
	return task_storage(checker, span, &checker->pool, "$pool",
			    type_array(checker, elementary(checker, IR_LWORD), 0, size / 8, span));
}

static struct node *known_addresses(struct checker *checker, struct span span)
{
	struct symbol *table = find_in_namespace(checker, checker->library->members, "__ADDRESSES", WANT_TYPE).symbol;
	return task_storage(checker, span, &checker->known_addresses, "$addresses", symbol_type(checker, table));
}

struct node *keep_address(struct checker *checker, struct node *reference)
{
	struct node *values[] = { known_addresses(checker, reference->span),
				  node_retype(checker, reference, checker->pointer_type) };
	return call_library(checker, reference->span, "__KEEP_ADDRESS", values, COUNT_OF(values));
}

struct node *pointer_at(struct checker *checker, struct node *address)
{
	struct node *values[] = { known_addresses(checker, address->span),
				  convert_kind(checker, convert_kind(checker, address, IR_LWORD), IR_LINT) };
	return call_library(checker, address->span, "__POINTER_AT", values, COUNT_OF(values));
}

static struct node *is_set(struct checker *checker, struct node *pointer)
{
	return node_operation(checker, pointer->span, IR_NOT_EQUAL, elementary(checker, IR_BOOL), pointer,
			      node_constant(checker, pointer->span, checker->null_type, (union ir_value){ 0 }));
}

static struct node *element_count(struct checker *checker, const struct expression *expression, struct type *type)
{
	if (!expression->left)
		return node_integer(checker, expression->span, IR_LINT, 1);
	struct node *count = type_literal(checker, check_value(checker, expression->left, NULL), NULL);
	if (!failed(count) && !type_is(count->type, CLASS_INTEGRAL))
		return check_error(checker, count->span, "__NEW needs a number of elements here, but this is %s",
				   type_name(checker, count->type));
	count = convert_kind(checker, convert_kind(checker, count, IR_LWORD), IR_LINT);
	if (layout_of(checker, type)->holds_block && !(count->kind == NODE_CONSTANT && count->value.signed_value == 1))
		return check_error(checker, expression->left->span,
				   "__NEW creates one block at a time, or an ARRAY of fixed size");
	return count;
}

/* The first element gets its initial values, and the others are copies of it. */
static struct node *initialise_new(struct checker *checker, const struct expression *expression, struct node *pointer,
				   struct node *size, struct node *count)
{
	struct span span = expression->span;
	struct declaration declaration = { .type = expression->type };
	struct variable model = { .declaration = &declaration, .type = pointer->type->element };
	node_list statements = { 0 };
	LIST_PUSH(checker->arena, statements,
		  node_initialise(checker, dereference(checker, span, pointer), INITIALISE_AFRESH,
				  with_construction(checker, &model, NULL)));
	if (expression->left &&
	    (model.type->form != FORM_SCALAR || model.type->with_initial || first_value(model.type).unsigned_value))
		LIST_PUSH(checker->arena, statements,
			  call_library(checker, span, "__REPEAT_FIRST", (struct node *[]){ pointer, size, count }, 3));
	return node_block(checker, span, statements, NULL);
}

struct node *check_new(struct checker *checker, const struct expression *expression)
{
	struct span span = expression->span;
	struct type *type = resolve_type(checker, checker->context.scope, expression->type);
	const struct pou *block = type_block(without_arrays(type));
	if (type->form == FORM_ERROR)
		return checker->error;
	if (type->form == FORM_OPEN_ARRAY || (block && (block->syntax->is_abstract || block->kind == POU_PROGRAM)))
		return check_error(checker, expression->type->span, "__NEW cannot create %s", type_name(checker, type));
	node_list statements = { 0 };
	struct node *count = hold_value(checker, &statements, element_count(checker, expression, type));
	struct node *size = node_integer(checker, span, IR_LINT, layout_of(checker, type)->size),
		    *memory = pool(checker, span);
	struct node *values[] = { memory,
				  node_integer(checker, span, IR_LINT, layout_of(checker, checker->pool->type)->size),
				  size, count };
	struct node *pointer = call_library(checker, span, "__ALLOCATE", values, COUNT_OF(values));
	if (failed(pointer))
		return pointer;
	pointer = node_retype(checker, hold_value(checker, &statements, pointer),
			      type_reference(checker, type, STYLE_POINTER));
	LIST_PUSH(checker->arena, statements,
		  node_conditional(checker, span, checker->void_type, is_set(checker, pointer),
				   initialise_new(checker, expression, pointer, size, count), NULL));
	if (checker->context.pou)
		checker->context.pou->writes_outside = true;
	return node_block(checker, span, statements, pointer);
}

static struct node *exit_as(struct checker *checker, struct node *pointer, struct type *type)
{
	return call_exit_methods(
		checker, dereference(checker, pointer->span,
				     node_retype(checker, pointer, type_reference(checker, type, STYLE_POINTER))));
}

/* An instance that takes part in inheritance starts with the number of its class. */
static void add_exit_calls(struct checker *checker, node_list *statements, struct node *pointer)
{
	struct span span = pointer->span;
	struct type *type = pointer->type->form == FORM_INTERFACE ? pointer->type : pointer->type->element;
	if (type->form != FORM_INTERFACE && !(type->form == FORM_RECORD && type->record->is_polymorphic)) {
		if (layout_of(checker, type)->holds_exit)
			LIST_PUSH(checker->arena, *statements, exit_as(checker, pointer, type));
		return;
	}
	if (pointer->type->form != FORM_INTERFACE && type->form == FORM_INTERFACE)
		return;
	struct node *class =
		hold_value(checker, statements,
			   node_create(checker, NODE_TARGET, span, elementary(checker, IR_UDINT), pointer, NULL));
	LIST_EACH(each, type->record->classes) {
		if (!layout_of(checker, (*each)->type)->holds_exit)
			continue;
		note_named(checker, checker->context.scope, (*each)->scope);
		struct node *matches = binary_operation(checker, span, TOKEN_EQUAL, class,
							node_integer(checker, span, IR_UDINT, (*each)->id), NULL);
		LIST_PUSH(checker->arena, *statements,
			  node_conditional(checker, span, checker->void_type, matches,
					   exit_as(checker, pointer, (*each)->type), NULL));
	}
}

struct node *delete_pointer(struct checker *checker, struct span span, struct node *variable)
{
	if (failed(variable))
		return variable;
	if (variable->type->form != FORM_REFERENCE && variable->type->form != FORM_INTERFACE)
		return check_error(checker, variable->span, "__DELETE needs a pointer, but this is %s",
				   type_name(checker, variable->type));
	node_list statements = { 0 }, release = { 0 };
	variable = hold_place(checker, &statements, variable);
	struct node *pointer = hold_value(checker, &statements, variable);
	add_exit_calls(checker, &release, pointer);
	struct node *values[] = { pool(checker, span), node_retype(checker, pointer, checker->pointer_type) };
	LIST_PUSH(checker->arena, release, call_library(checker, span, "__RELEASE", values, COUNT_OF(values)));
	note_write(checker, variable);
	LIST_PUSH(checker->arena, release,
		  node_assign(checker, span, variable,
			      node_constant(checker, span, variable->type, (union ir_value){ 0 })));
	LIST_PUSH(checker->arena, statements,
		  node_conditional(checker, span, checker->void_type, is_set(checker, pointer),
				   node_block(checker, span, release, NULL), NULL));
	return node_block(checker, span, statements, NULL);
}
