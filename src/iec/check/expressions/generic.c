/* The vendors' generic inputs, which receive the class, address and size of a variable of any type. */
#include "iec/check/checker.h"

static const struct {
	const char *name;
	unsigned classes;
} generics[] = {
	{ "ANY", ~0U },
	{ "ANY_BIT", IR_CLASS_BOOL | IR_CLASS_BITS },
	{ "ANY_INT", CLASS_INTEGER },
	{ "ANY_REAL", IR_CLASS_REAL },
	{ "ANY_NUM", CLASS_INTEGER | IR_CLASS_REAL },
	{ "ANY_DATE", IR_CLASS_DATE },
	{ "ANY_STRING", IR_CLASS_STRING },
};

/* Where the name in __SYSTEM.TYPE_CLASS is not that of the kind. */
static const char *const class_names[IR_KIND_COUNT] = {
	[IR_DT] = "DATEANDTIME",  [IR_LDT] = "LDATEANDTIME", [IR_TOD] = "TIMEOFDAY",
	[IR_LTOD] = "LTIMEOFDAY", [IR_CHAR] = "BYTE",        [IR_WCHAR] = "WORD",
	[IR_ARRAY] = "ARRAY",     [IR_STRUCT] = "USERDEF",   [IR_REFERENCE] = "POINTER",
};

struct type *system_type(struct checker *checker, const char *name)
{
	const struct members *system =
		find_in_members(checker->library->members, "__SYSTEM", WANT_TYPE).symbol->members;
	return symbol_type(checker, find_in_members(system, name, WANT_TYPE).symbol);
}

struct type *generic_type(struct checker *checker, const char *name)
{
	for (size_t i = 0; i < COUNT_OF(generics); i++) {
		if (!names_equal(name, generics[i].name))
			continue;
		struct type *type = type_copy(checker, system_type(checker, "AnyType"));
		type->name = generics[i].name;
		type->generic_classes = generics[i].classes;
		return type;
	}
	return NULL;
}

static struct node *type_class(struct checker *checker, const struct node *variable)
{
	const struct type *type = variable->type;
	enum ir_kind kind = value_kind(type);
	const char *name = type->enumeration ? "ENUM" : class_names[kind] ? class_names[kind] : ir_kinds[kind].name;
	return enumerator_value(checker, variable->span,
				name_map_get(&system_type(checker, "TYPE_CLASS")->enumeration->by_name,
					     arena_format(checker->arena, "TYPE_%s", name)));
}

struct node *describe_variable(struct checker *checker, struct node *variable, struct type *generic)
{
	struct span span = variable->span;
	if (failed(variable) || variable->type->record == generic->record)
		return variable;
	if (!is_place(variable) || variable->type->form == FORM_OPEN_ARRAY)
		return check_error(checker, span, "an input of type %s needs a variable of fixed size", generic->name);
	if (generic->generic_classes != ~0U && !ir_kind_is(value_kind(variable->type), generic->generic_classes))
		return check_error(checker, span, "type mismatch: expected %s, but this is %s", generic->name,
				   type_name(checker, variable->type));
	struct node *description = node_temporary(checker, span, generic);
	struct node *values[] = { type_class(checker, variable), reference_to(checker, span, variable, STYLE_POINTER),
				  node_integer(checker, span, IR_DINT, layout_of(checker, variable->type)->size) };
	node_list statements = { 0 };
	for (size_t i = 0; i < COUNT_OF(values); i++)
		LIST_PUSH(checker->arena, statements,
			  checked_assignment(checker, span,
					     node_field(checker, span, description, generic->record->fields.items[i]),
					     values[i]));
	return node_block(checker, span, statements, description);
}
