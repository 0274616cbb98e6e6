/* The vendors' properties: reading one calls its GET, and assigning to it calls its SET. */
#include "iec/check/checker.h"

bool is_property(const struct symbol *symbol)
{
	return symbol && symbol->pou && symbol->pou->syntax->property.name;
}

static struct pou *accessor_of(struct checker *checker, const struct node *property, const char *which)
{
	const struct record *record = property->a->type->record;
	struct iec_name name = { property->pou->syntax->property.name, property->span };
	const struct symbol *symbol =
		find_in_record(record, arena_format(checker->arena, "%s.%s", name.name, which), WANT_SYMBOL).symbol;
	if (!symbol)
		check_error(checker, name.span, "the property '%s' of %s has no %s", name.name, record->type->name,
			    which);
	return symbol && is_accessible(checker, symbol->pou->self, symbol->pou->syntax->access, name) ? symbol->pou
												      : NULL;
}

struct node *node_property(struct checker *checker, struct span span, struct node *owner, const struct symbol *symbol)
{
	if (failed(owner))
		return owner;
	struct node *property = node_create(checker, NODE_PROPERTY, span,
					    variable_type(checker, symbol->pou->variables.items[0]), owner, NULL);
	property->pou = symbol->pou;
	return property;
}

struct node *read_property(struct checker *checker, struct node *property)
{
	struct pou *getter = failed(property) ? NULL : accessor_of(checker, property, "GET");
	return getter ? call_pou(checker, property->span, getter, property->a, (argument_list){ 0 }) : checker->error;
}

struct node *write_property(struct checker *checker, struct span span, struct node *property, struct node *value)
{
	struct pou *setter = accessor_of(checker, property, "SET");
	struct argument argument = { .value = as_expression(checker, value) };
	return setter ? call_pou(checker, span, setter, property->a, (argument_list){ &argument, 1, 1 })
		      : checker->error;
}

struct node *use_property(struct checker *checker, const struct expression *name, struct node *owner,
			  const struct symbol *symbol)
{
	struct node *property = node_property(checker, name->span, owner, symbol);
	return name == checker->target ? property : read_property(checker, property);
}

struct node *check_target(struct checker *checker, const struct expression *expression)
{
	const struct expression *outer = checker->target;
	checker->target = expression;
	struct node *target = check_expression(checker, expression, NULL);
	checker->target = outer;
	return target;
}
