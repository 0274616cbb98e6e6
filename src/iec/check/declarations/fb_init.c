/*
 * The vendors' FB_init. An instance gets the initial values of its fields; then FB_init runs, that of the base
 * first; then come the values in the instance's declaration, and last the methods marked 'call_after_init'.
 */
#include "iec/check/checker.h"

static const char *const flags[] = { "bInitRetains", "bInCopyCode" };

bool is_constructor(const struct pou *method)
{
	return names_equal(method->syntax->name.name, "FB_init");
}

static struct pou *constructor_of(struct checker *checker, const struct record *record)
{
	const struct symbol *symbol = record ? find_in_record(record, "FB_init", WANT_SYMBOL).symbol : NULL;
	if (!symbol || is_property(symbol))
		return NULL;
	resolve_signature(checker, symbol->pou);
	return symbol->pou;
}

static bool has_parameter(const struct pou *pou, const char *name)
{
	const struct variable *variable = find_in_pou(pou, name);
	return variable && (variable->section == TOKEN_VAR_INPUT || variable->section == TOKEN_VAR_IN_OUT);
}

/* The declaration leaves the two flags out. Each instance starts as at a cold start, so they are TRUE and FALSE. */
static argument_list named_arguments(struct checker *checker, struct span span, const struct pou *constructor,
				     argument_list written)
{
	argument_list named = { 0 };
	for (size_t i = 0; i < COUNT_OF(flags); i++)
		if (has_parameter(constructor, flags[i]))
			LIST_PUSH(
				checker->arena, named,
				(struct argument){ { flags[i], span },
						   as_expression(checker, node_integer(checker, span, IR_BOOL, !i)) });
	LIST_EACH(each, written) {
		struct argument argument = *each;
		if (!argument.name.name && named.count >= constructor->parameters.count) {
			check_error(checker, argument.value->span, "%s takes no more arguments", constructor->name);
			break;
		}
		if (!argument.name.name)
			argument.name = (struct iec_name){ constructor->parameters.items[named.count]->name.name,
							   argument.value->span };
		LIST_PUSH(checker->arena, named, argument);
	}
	return named;
}

/* Each base gets those of the arguments that it has parameters for. */
static void call_constructors(struct checker *checker, node_list *statements, struct node *instance,
			      struct pou *constructor, argument_list arguments)
{
	struct node *call = call_pou(checker, instance->span, constructor, instance, arguments);
	struct pou *base = failed(call) ? NULL : constructor_of(checker, constructor->self->base);
	argument_list inherited = { 0 };
	for (uint32_t i = 0; base && i < arguments.count; i++)
		if (has_parameter(base, arguments.items[i].name.name))
			LIST_PUSH(checker->arena, inherited, arguments.items[i]);
	if (base)
		call_constructors(checker, statements, instance, base, inherited);
	LIST_PUSH(checker->arena, *statements, call);
}

/* An override is called in the place of the marked method. */
static void call_after_init_methods(struct checker *checker, node_list *statements, struct node *instance,
				    const struct record *record, struct name_map *called)
{
	if (record->base)
		call_after_init_methods(checker, statements, instance, record->base, called);
	LIST_EACH(method, record->pou->syntax->methods) {
		const char *name = (*method)->name.name;
		if (!((*method)->attributes & ATTRIBUTE_CALL_AFTER_INIT) || name_map_get(called, name))
			continue;
		struct pou *pou = find_in_record(instance->type->record, name, WANT_SYMBOL).symbol->pou;
		name_map_put(called, checker->arena, name, pou);
		LIST_PUSH(checker->arena, *statements,
			  call_pou(checker, instance->span, pou, instance, (argument_list){ 0 }));
	}
}

struct initial *initial_code(struct checker *checker, struct node *instance, struct node *statement)
{
	struct initial *initial = ARENA_NEW(checker->arena, struct initial);
	*initial = (struct initial){ .statement = statement, .instance = instance->variable };
	return initial;
}

static struct initial *construction(struct checker *checker, struct node *instance, struct pou *constructor,
				    argument_list written)
{
	node_list statements = { 0 };
	call_constructors(checker, &statements, instance, constructor,
			  named_arguments(checker, instance->span, constructor, written));
	return initial_code(checker, instance, node_block(checker, instance->span, statements, NULL));
}

struct initial *for_each_instance(struct checker *checker, struct type *type, struct initial *one)
{
	if (type->form != FORM_ARRAY)
		return one;
	uint64_t count;
	struct type *element = innermost_element(type, &count);
	struct initial *all = ARENA_NEW(checker->arena, struct initial);
	LIST_PUSH(checker->arena, all->parts,
		  (struct initial_part){ NULL, (uint32_t)count, for_each_instance(checker, element, one) });
	return all;
}

static struct initial *construct_all(struct checker *checker, struct type *type, const struct type_syntax *syntax,
				     struct node *instance, struct pou *constructor)
{
	if (!syntax->is_per_element) {
		argument_list written =
			syntax->constructions.count ? syntax->constructions.items[0] : (argument_list){ 0 };
		return for_each_instance(checker, type, construction(checker, instance, constructor, written));
	}
	uint64_t count = 0;
	if (type->form != FORM_ARRAY || innermost_element(type, &count)->form == FORM_ARRAY ||
	    count != syntax->constructions.count)
		check_error(checker, syntax->span, "this needs one list of arguments for each element of an array");
	struct initial *all = ARENA_NEW(checker->arena, struct initial);
	LIST_EACH(written, syntax->constructions)
		LIST_PUSH(checker->arena, all->parts,
			  (struct initial_part){ NULL, 1, construction(checker, instance, constructor, *written) });
	return all;
}

static struct initial *followed_by(struct initial *first, struct initial *second)
{
	struct initial **end = &first;
	while (*end)
		end = &(*end)->next;
	*end = second;
	return first;
}

static bool has_after_init(const struct record *record)
{
	for (; record; record = record->base)
		if (record->has_after_init)
			return true;
	return false;
}

struct initial *with_construction(struct checker *checker, const struct variable *variable, struct initial *stated)
{
	struct type *block = without_arrays(variable->type);
	const struct type_syntax *syntax = variable->declaration->type;
	while (syntax->kind == TYPE_SYNTAX_ARRAY)
		syntax = syntax->element;
	const struct record *record = type_block(block) ? block->record : NULL;
	struct pou *constructor = constructor_of(checker, record);
	if (!constructor && syntax->constructions.count && syntax->constructions.items[0].count &&
	    block->form != FORM_ERROR && !(record && record->has_syntax_error))
		check_error(checker, syntax->span, "%s has no method FB_init to take these arguments",
			    type_name(checker, block));
	if (!constructor && !has_after_init(record))
		return stated;
	struct node *instance = node_temporary(checker, syntax->span, block);
	node_list after_init_calls = { 0 };
	call_after_init_methods(checker, &after_init_calls, instance, record, &(struct name_map){ 0 });
	if (after_init_calls.count)
		stated = followed_by(stated, for_each_instance(checker, variable->type,
							       initial_code(checker, instance,
									    node_block(checker, syntax->span,
										       after_init_calls, NULL))));
	return constructor ? followed_by(construct_all(checker, variable->type, syntax, instance, constructor), stated)
			   : stated;
}
