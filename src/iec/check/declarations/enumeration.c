/* Enumerations and their values. */
#include "iec/check/checker.h"

void declare_enumeration(struct checker *checker, struct scope *scope, struct type_syntax *syntax, const char *name)
{
	struct type *type = syntax->resolved = type_create(checker, FORM_SCALAR, IR_INT, syntax->span);
	struct enumeration *enumeration = type->enumeration = ARENA_NEW(checker->arena, struct enumeration);
	type->name = name;
	*enumeration = (struct enumeration){ .syntax = syntax, .scope = scope, .count = syntax->values.count };
	enumeration->values = ARENA_ARRAY(checker->arena, struct enumerator, enumeration->count);
	/* The values of a field's type are visible where its structure is. */
	while (scope->record && !scope->pou)
		scope = scope->parent;
	for (uint32_t i = 0; i < enumeration->count; i++) {
		struct enumerator *value = &enumeration->values[i];
		*value = (struct enumerator){ syntax->values.items[i].name, .type = type };
		const struct enumerator *other = name_map_get(&enumeration->by_name, value->name.name);
		if (other) {
			report_duplicate(checker, value->name, other->name.span);
			continue;
		}
		name_map_put(&enumeration->by_name, checker->arena, value->name.name, value);
		if (syntax->attributes & ATTRIBUTE_QUALIFIED_ONLY)
			continue;
		value->same_name = name_map_get(&scope->members->enumerators, value->name.name);
		name_map_put(&scope->members->enumerators, checker->arena, value->name.name, value);
	}
}

static void resolve_enumerators(struct checker *checker, struct type *type, bool may_grow)
{
	struct enumeration *enumeration = type->enumeration;
	struct node *value = NULL;
	for (; enumeration->known < enumeration->count; enumeration->known++) {
		const struct argument *syntax = &enumeration->syntax->values.items[enumeration->known];
		union ir_value next = { .unsigned_value = value ? value->value.unsigned_value + 1 : 0 };
		value = syntax->value
				? check_value(checker, syntax->value, elementary(checker, type->kind))
				: node_constant(checker, syntax->name.span,
						elementary(checker, type->kind == IR_ULINT || type->kind == IR_LWORD
									    ? IR_ULINT
									    : IR_LINT),
						next);
		if (may_grow && value->kind == NODE_CONSTANT && type_is(value->type, CLASS_INTEGRAL) &&
		    !constant_fits(value, type->kind))
			type->kind = constant_fits(value, IR_DINT) ? IR_DINT : IR_LINT;
		value = coerce(checker, value, elementary(checker, type->kind));
		if (!failed(value) && value->kind != NODE_CONSTANT)
			value = check_error(checker, value->span, "the value of '%s' must be a constant",
					    syntax->name.name);
		enumeration->values[enumeration->known].value = value->value;
	}
}

/* Without a base type an enumeration is an INT, or wider if its values need that. */
void resolve_enumeration(struct checker *checker, struct type *type)
{
	struct enumeration *enumeration = type->enumeration;
	if (enumeration->progress != PROGRESS_WAITING || !checker_enter(checker, type->span))
		return;
	struct context outer = checker->context;
	checker->context = (struct context){ enumeration->scope, .enumeration = enumeration };
	enumeration->progress = PROGRESS_BUSY;
	struct type_syntax *base_syntax = enumeration->syntax->element;
	const struct type *base =
		base_syntax ? resolve_integral_base(checker, base_syntax, "an enumeration") : checker->error_type;
	if (base->form != FORM_ERROR)
		type->kind = base->kind;
	type->is_safe = base->is_safe;
	if (base_syntax && base->form == FORM_ERROR)
		enumeration->known = enumeration->count;
	resolve_enumerators(checker, type, !base_syntax);
	for (uint32_t i = enumeration->known; i-- && dialect_of(checker)->enumerations_start_at_zero;)
		enumeration->first = enumeration->values[i].value.unsigned_value ? enumeration->first : i;
	enumeration->progress = PROGRESS_DONE;
	checker->context = outer;
	checker_leave(checker);
}

struct node *enumerator_value(struct checker *checker, struct span span, struct enumerator *enumerator)
{
	const struct enumeration *enumeration = enumerator->type->enumeration;
	resolve_enumeration(checker, enumerator->type);
	if ((uint32_t)(enumerator - enumeration->values) >= enumeration->known)
		return check_error(checker, span, "'%s' is used before its value is known", enumerator->name.name);
	struct type *type = enumeration == checker->context.enumeration ? elementary(checker, enumerator->type->kind)
									: enumerator->type;
	struct node *value = node_constant(checker, span, type, enumerator->value);
	value->flags = IS_NAMED;
	return value;
}

struct node *named_value(struct checker *checker, struct span span, const struct type *enumeration,
			 struct iec_name name)
{
	struct enumerator *value = name_map_get(&enumeration->enumeration->by_name, name.name);
	if (value)
		return enumerator_value(checker, span, value);
	struct suggestion suggestion = { .wanted = name.name };
	if (is_worth_suggesting(checker))
		suggestion_offer_map(&suggestion, &enumeration->enumeration->by_name);
	return check_error(checker, name.span, "%s has no value '%s'%s", type_name(checker, enumeration), name.name,
			   suggestion_text(checker, &suggestion));
}
