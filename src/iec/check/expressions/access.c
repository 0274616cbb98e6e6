/* Names and members in expressions. */
#include "iec/check/checker.h"

/* Vendors' tools let code call a program, and read its variables, by its name. */
struct node *named_instance(struct checker *checker, struct span span, struct pou *program)
{
	if (!program->named_instance) {
		program->named_instance = variable_create(checker, (struct iec_name){ program->name, program->span },
							  STORAGE_STATIC, program->record->type);
		program->named_instance->field_flags = IR_FIELD_PROGRAM;
	}
	return node_variable(checker, span, program->named_instance);
}

static struct node *found_value(struct checker *checker, const struct expression *expression, struct found found)
{
	struct span span = expression->span;
	if (found.variable)
		return variable_place(checker, span, NULL, found.variable);
	if (found.enumerator && found.enumerator->same_name)
		return check_error(checker, span,
				   "'%s' is a value of both %s and %s; write the type before it, as in %s#%s",
				   expression->name, type_name(checker, found.enumerator->same_name->type),
				   type_name(checker, found.enumerator->type),
				   type_name(checker, found.enumerator->type), expression->name);
	if (found.enumerator)
		return enumerator_value(checker, span, found.enumerator);
	if (!found.symbol)
		return report_unknown(checker, expression, "name", WANT_VARIABLE | WANT_ENUMERATOR);
	const struct pou *pou = found.symbol->pou;
	if (pou && pou->kind == POU_PROGRAM)
		return named_instance(checker, span, found.symbol->pou);
	if (pou && !pou->record)
		return check_error(checker, span, "'%s' is a %s; call it with brackets", expression->name,
				   pou_kind_keyword(pou->kind));
	return check_error(checker, span, "'%s' is a %s, not a variable", expression->name,
			   found.symbol->members ? "namespace" : "type");
}

static struct node *check_this(struct checker *checker, struct span span, bool is_super)
{
	struct node *instance = own_instance(checker, span);
	if (failed(instance))
		return instance;
	const struct record *record = instance->type->record;
	if (is_super && !record->base)
		return record->has_syntax_error ? checker->error
						: check_error(checker, span, "%s extends nothing, so it has no SUPER",
							      record->type->name);
	if (is_super)
		instance = node_upcast(checker, instance, record->base);
	if (failed(instance))
		return checker->error;
	struct node *reference = node_operation(checker, span, IR_REFER,
						type_reference(checker, instance->type, STYLE_REF_TO), instance, NULL);
	reference->flags |= IS_THIS;
	return reference;
}

struct node *check_name(struct checker *checker, const struct expression *expression, struct type *hint)
{
	const char *name = expression->name;
	struct found found =
		find_name(checker, checker->context.scope, last_name(expression), WANT_VARIABLE | WANT_ENUMERATOR);
	/* A property hides what is declared outside its block. */
	if (checker->context.sees_fields && (!found.variable || found.variable->storage == STORAGE_STATIC)) {
		const struct symbol *symbol = find_symbol(checker, expression, WANT_VARIABLE | WANT_SYMBOL);
		if (is_property(symbol))
			return use_property(checker, expression, own_instance(checker, expression->span), symbol);
	}
	const struct enumeration *wanted = checker->context.enumeration ? checker->context.enumeration
					   : hint                       ? hint->enumeration
									: NULL;
	struct enumerator *preferred = wanted && !found.variable ? name_map_get(&wanted->by_name, name) : NULL;
	if (preferred)
		return enumerator_value(checker, expression->span, preferred);
	if (found.variable && found.variable->declaration && found.variable->declaration->access == ACCESS_PRIVATE &&
	    found.variable->owner &&
	    !is_accessible(checker, found.variable->owner, ACCESS_PRIVATE, last_name(expression)))
		return checker->error;
	if (found.variable || found.enumerator)
		return found_value(checker, expression, found);
	if (names_equal(name, "NULL"))
		return node_constant(checker, expression->span, checker->null_type, (union ir_value){ 0 });
	if (names_equal(name, "THIS") || names_equal(name, "SUPER"))
		return check_this(checker, expression->span, names_equal(name, "SUPER"));
	/* Code runs only while it is enabled. */
	if (names_equal(name, "EN") && checker->context.pou && checker->context.pou->enable_out)
		return node_integer(checker, expression->span, IR_BOOL, 1);
	return found_value(checker, expression,
			   find_name(checker, checker->context.scope, last_name(expression), WANT_SYMBOL));
}

struct node *check_owner(struct checker *checker, const struct expression *expression)
{
	struct node *owner = check_expression(checker, expression, NULL);
	return owner->flags & IS_THIS ? owner->a : follow_implicit(checker, owner);
}

static bool is_within(const struct checker *checker, const struct record *owner, enum access access)
{
	const struct scope *home = owner->scope->parent;
	for (const struct scope *scope = checker->context.scope; scope; scope = scope->parent) {
		if (access == ACCESS_INTERNAL
			    ? scope->members == home->members
			    : scope->record == owner || (access == ACCESS_PROTECTED && scope->record &&
							 record_is_a(scope->record, owner)))
			return true;
	}
	return false;
}

bool is_accessible(struct checker *checker, const struct record *owner, enum access access, struct iec_name name)
{
	static const char *const words[] = {
		[ACCESS_PROTECTED] = "PROTECTED", [ACCESS_PRIVATE] = "PRIVATE", [ACCESS_INTERNAL] = "INTERNAL"
	};
	if (access == ACCESS_DEFAULT || access == ACCESS_PUBLIC || is_in_test(checker) ||
	    is_within(checker, owner, access))
		return true;
	check_error(checker, name.span, "'%s' is %s in %s, so it cannot be used here", name.name, words[access],
		    owner->type->name);
	return false;
}

/* The variables of a CLASS are PROTECTED unless they say otherwise; those of a block may be read, as vendors allow. */
static enum access access_of(const struct variable *variable)
{
	const struct pou *block = variable->owner ? variable->owner->pou : NULL;
	if (block && block->is_sealed && (variable->field_flags & IR_FIELD_SEALED))
		return ACCESS_PRIVATE;
	enum access access = variable->declaration->access;
	return access == ACCESS_DEFAULT && block && block->kind == POU_CLASS ? ACCESS_PROTECTED : access;
}

struct node *member_of(struct checker *checker, struct node *owner, const struct expression *member)
{
	struct iec_name name = last_name(member);
	if (failed(owner))
		return owner;
	const struct record *record = owner->type->record;
	if (!record && owner->type->form == FORM_REFERENCE && owner->type->element->record)
		return check_error(checker, name.span, "this is a reference; write '^.%s' to reach what it points to",
				   name.name);
	if (!record && type_is(owner->type, CLASS_INTEGRAL) &&
	    find_name(checker, checker->context.scope, name, WANT_VARIABLE).variable) {
		/* x.BIT, where BIT is a constant */
		int64_t number;
		struct expression constant = { EXPRESSION_NAME, .span = name.span, .name = name.name };
		return check_constant_integer(checker, &constant, &number)
			       ? node_part(checker, member->span, owner, IR_BOOL, (uint64_t)number)
			       : checker->error;
	}
	if (!record)
		return check_error(checker, name.span, "%s has no members", type_name(checker, owner->type));
	struct found found = find_in_record(record, name.name, WANT_VARIABLE | WANT_SYMBOL);
	if (is_property(found.symbol))
		return use_property(checker, member, owner, found.symbol);
	if (found.symbol)
		return check_error(checker, name.span, "'%s' is a METHOD; call it with brackets", name.name);
	if (!found.variable || owner->type->form == FORM_INTERFACE)
		return report_unknown_member(checker, record, name);
	if (found.variable->owner && !is_accessible(checker, found.variable->owner, access_of(found.variable), name))
		return checker->error;
	variable_type(checker, found.variable);
	if (found.variable->storage == STORAGE_LOCAL && !found.variable->alias && !found.variable->is_constant)
		return check_error(checker, name.span, "'%s' exists only while %s runs", name.name, record->type->name);
	return variable_place(checker, member->span, owner, found.variable);
}

/* Colour.Red and Block.LIMIT. NULL if what stands before the dot is to be read as a variable. */
static struct node *member_of_type(struct checker *checker, const struct expression *expression)
{
	const struct expression *left = expression->left;
	struct variable *same_name = left->kind == EXPRESSION_NAME ? find_variable(checker, left->name) : NULL;
	if (same_name &&
	    (same_name->type_progress != PROGRESS_BUSY && variable_type(checker, same_name)->form != FORM_SCALAR))
		return NULL;
	struct symbol *symbol = find_symbol(checker, left, WANT_TYPE);
	if (!symbol || symbol->members)
		return NULL;
	const struct type *type = symbol_type(checker, symbol);
	if (type->enumeration)
		return named_value(checker, expression->span, type, last_name(expression));
	struct variable *constant =
		type->record ? find_in_record(type->record, expression->name, WANT_VARIABLE).variable : NULL;
	if (!constant || !(constant->field_flags & IR_FIELD_CONSTANT) ||
	    variable_type(checker, constant)->form == FORM_ERROR)
		return type->form == FORM_ERROR ? checker->error : NULL;
	return known_value(checker, node_variable(checker, expression->span, constant));
}

struct node *check_member(struct checker *checker, const struct expression *expression)
{
	const struct members *members = find_namespace(checker, expression->left);
	if (members)
		return found_value(checker, expression,
				   find_in_namespace(checker, members, expression->name,
						     WANT_VARIABLE | WANT_ENUMERATOR | WANT_SYMBOL));
	struct node *value = member_of_type(checker, expression);
	/* The value of an enumeration has no members, so here it does not hide a program of its name. */
	const struct symbol *owner = find_symbol(checker, expression->left, WANT_VARIABLE | WANT_TYPE);
	if (!value && owner && owner->pou && owner->pou->kind == POU_PROGRAM) {
		check_internal(checker, owner, expression->left->span);
		return member_of(checker, named_instance(checker, expression->left->span, owner->pou), expression);
	}
	return value ? value : member_of(checker, check_owner(checker, expression->left), expression);
}
