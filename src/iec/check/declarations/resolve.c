/* Types as written to types. */
#include <inttypes.h>
#include <string.h>

#include "iec/check/checker.h"

static void declare_structure(struct checker *checker, struct scope *scope, struct type_syntax *syntax,
			      const char *name)
{
	struct record *record = declare_record(checker, scope, name, syntax->span);
	record->is_union = syntax->is_union || syntax->may_overlap;
	record->is_relative = has_relative_addresses(syntax);
	record->has_syntax_error = syntax->has_syntax_error;
	if (syntax->attributes & ATTRIBUTE_PACK_MODE)
		record->packing = syntax->attributes & ATTRIBUTE_PACK_4   ? 4
				  : syntax->attributes & ATTRIBUTE_PACK_2 ? 2
									  : 1;
	record->base_name = syntax->name;
	syntax->resolved = record->type;
	LIST_EACH(field, syntax->fields)
		declare_variable(checker, record->scope, *field);
}

void declare_inline_types(struct checker *checker, struct scope *scope, struct type_syntax *syntax, const char *name)
{
	if (syntax->resolved)
		return;
	if (syntax->kind == TYPE_SYNTAX_ENUMERATION)
		declare_enumeration(checker, scope, syntax, name);
	else if (syntax->kind == TYPE_SYNTAX_STRUCTURE)
		declare_structure(checker, scope, syntax, name);
	if (syntax->kind != TYPE_SYNTAX_ERROR && syntax->element)
		declare_inline_types(checker, scope, syntax->element, NULL);
}

struct type *resolve_integral_base(struct checker *checker, struct type_syntax *syntax, const char *what)
{
	struct type *base = resolve_type(checker, checker->context.scope, syntax);
	if (base->form == FORM_ERROR || (type_is(base, CLASS_INTEGRAL) && !base->enumeration))
		return base;
	check_error(checker, syntax->span, "%s needs an integer or bit-string type, not %s", what,
		    type_name(checker, base));
	return checker->error_type;
}

static bool resolve_range(struct checker *checker, const struct range *range, int64_t *low, int64_t *high)
{
	bool has_low = check_constant_integer(checker, range->low, low);
	if (!check_constant_integer(checker, range->high, high) || !has_low)
		return false;
	if (*low > *high)
		check_error(checker, range->low->span, "the lower bound %" PRId64 " is above the upper bound %" PRId64,
			    *low, *high);
	return *low <= *high;
}

static struct type *resolve_subrange(struct checker *checker, struct type_syntax *syntax)
{
	struct type *base = resolve_integral_base(checker, syntax->element, "a subrange");
	int64_t bounds[2];
	if (base->form == FORM_ERROR || !resolve_range(checker, syntax->ranges.items, &bounds[0], &bounds[1]))
		return checker->error_type;
	for (size_t i = 0; i < 2; i++)
		if (!constant_fits(node_integer(checker, syntax->span, IR_LINT, bounds[i]), base->kind))
			return check_error(checker, syntax->span, "%" PRId64 " does not fit %s", bounds[i],
					   type_name(checker, base))
				->type;
	struct type *type = type_create(checker, FORM_SCALAR, base->kind, syntax->span);
	type->is_subrange = true;
	type->is_safe = base->is_safe;
	type->low = bounds[0];
	type->high = bounds[1];
	return type;
}

static struct type *resolve_element(struct checker *checker, struct type_syntax *syntax)
{
	struct type *element = resolve_type(checker, checker->context.scope, syntax->element);
	if (element->form == FORM_OPEN_ARRAY)
		return check_error(checker, syntax->element->span, "ARRAY[*] cannot be part of another type")->type;
	if (is_implicit_reference(element))
		return check_error(checker, syntax->element->span,
				   "REFERENCE TO cannot be part of this type; use REF_TO")
			->type;
	return element;
}

static struct type *resolve_array(struct checker *checker, struct type_syntax *syntax)
{
	struct type *type = resolve_element(checker, syntax);
	uint32_t open = 0;
	LIST_EACH(range, syntax->ranges)
		open += !range->low;
	if (syntax->ranges.count >= IR_MAX_TYPE_DEPTH / 2)
		return check_error(checker, syntax->span, "an array has at most %d dimensions",
				   IR_MAX_TYPE_DEPTH / 2 - 1)
			->type;
	if (open && open < syntax->ranges.count)
		return check_error(checker, syntax->span, "either every dimension is '*', or none")->type;
	if (open && type->form != FORM_ERROR) {
		struct type *array = type_create(checker, FORM_OPEN_ARRAY, IR_REFERENCE, syntax->span);
		array->element = type;
		array->length = open;
		return array;
	}
	for (uint32_t i = syntax->ranges.count; i-- && type->form != FORM_ERROR;) {
		int64_t low, high;
		if (!resolve_range(checker, &syntax->ranges.items[i], &low, &high))
			return checker->error_type;
		if ((uint64_t)high - (uint64_t)low >= IR_MAX_MEMORY_SIZE)
			return check_error(checker, syntax->span, "this array is larger than the limit of %d MiB",
					   IR_MAX_MEMORY_SIZE >> 20)
				->type;
		if (low < INT32_MIN || high > INT32_MAX)
			return check_error(checker, syntax->span, "an array's bounds must fit DINT")->type;
		type = type_array(checker, type, low, (uint32_t)(high - low + 1), syntax->span);
		type->continues = i + 1 < syntax->ranges.count;
	}
	return type;
}

static struct type *resolve_string(struct checker *checker, struct type_syntax *syntax)
{
	int64_t length;
	if (!check_constant_integer(checker, syntax->length, &length))
		return checker->error_type;
	if (length < 1 || length > IR_MAX_STRING_LENGTH)
		return check_error(checker, syntax->length->span, "a string's length must be from 1 to the limit of %d",
				   IR_MAX_STRING_LENGTH)
			->type;
	return type_string(checker, names_equal(syntax->name->name, "WSTRING") ? IR_WSTRING : IR_STRING,
			   (uint64_t)length);
}

static struct type *resolve_named(struct checker *checker, const struct expression *name)
{
	struct symbol *symbol = find_symbol(checker, name, WANT_TYPE);
	if (symbol && symbol->kind == SYMBOL_NAMESPACE)
		return check_error(checker, name->span, "'%s' is a namespace, not a type", name->name)->type;
	if (symbol) {
		if (name->kind == EXPRESSION_NAME)
			check_internal(checker, symbol, name->span);
		return symbol_type(checker, symbol);
	}
	if (find_symbol(checker, name, WANT_SYMBOL))
		return check_error(checker, name->span, "'%s' is a function, which is called without an instance",
				   name->name)
			->type;
	struct type *generic = name->kind == EXPRESSION_NAME ? generic_type(checker, name->name) : NULL;
	if (generic)
		return generic;
	if (name->kind == EXPRESSION_NAME && !strncasecmp(name->name, "ANY_", 4))
		return check_error(checker, name->span, "the generic type %s is for the standard functions only",
				   name->name)
			->type;
	return report_unknown(checker, name, "type", WANT_TYPE)->type;
}

static struct type *resolve_syntax(struct checker *checker, struct type_syntax *syntax)
{
	struct type *target;
	switch (syntax->kind) {
	case TYPE_SYNTAX_NAMED:
		return resolve_named(checker, syntax->name);
	case TYPE_SYNTAX_STRING:
		return resolve_string(checker, syntax);
	case TYPE_SYNTAX_SUBRANGE:
		return resolve_subrange(checker, syntax);
	case TYPE_SYNTAX_ARRAY:
		return resolve_array(checker, syntax);
	case TYPE_SYNTAX_REFERENCE:
		target = resolve_element(checker, syntax);
		return target->form == FORM_ERROR ? target : type_reference(checker, target, syntax->style);
	default:
		return checker->error_type;
	}
}

struct type *resolve_type(struct checker *checker, struct scope *scope, struct type_syntax *syntax)
{
	if (!syntax->resolved && checker_enter(checker, syntax->span)) {
		struct context outer = checker->context;
		checker->context = (struct context){ scope, .is_declaration = true };
		syntax->resolved = resolve_syntax(checker, syntax);
		checker->context = outer;
		checker_leave(checker);
	}
	if (syntax->resolved && syntax->resolved->enumeration)
		resolve_enumeration(checker, syntax->resolved);
	return syntax->resolved ? syntax->resolved : checker->error_type;
}

static struct type *resolve_declared(struct checker *checker, struct symbol *symbol)
{
	const struct declaration *declaration = symbol->declaration;
	const struct type_syntax *element = declaration->type;
	while (element->kind == TYPE_SYNTAX_ARRAY)
		element = element->element;
	if (element->constructions.count)
		check_error(checker, element->span, "only a variable can give arguments to FB_init");
	struct type *type = resolve_type(checker, symbol->scope, declaration->type);
	if (type->form == FORM_OPEN_ARRAY)
		return check_error(checker, declaration->type->span,
				   "ARRAY[*] is allowed only in VAR_IN_OUT and VAR_INPUT")
			->type;
	if (type->form == FORM_ERROR)
		return type;
	/* A new type or another name for one: either way a copy, since the original may be shared. */
	type = type_copy(checker, type);
	type->name = qualify(checker, symbol->scope, symbol->name.name);
	if (declaration->initial)
		type->with_initial = symbol;
	return type;
}

struct type *symbol_type(struct checker *checker, struct symbol *symbol)
{
	if (symbol->kind == SYMBOL_POU)
		return symbol->pou->record->type;
	if (symbol->type_progress == PROGRESS_BUSY && symbol->declaration->type->kind == TYPE_SYNTAX_ENUMERATION)
		return symbol->declaration->type->resolved;
	if (symbol->type_progress == PROGRESS_BUSY)
		return check_error(checker, symbol->name.span, "the type '%s' is defined in terms of itself",
				   symbol->name.name)
			->type;
	if (symbol->type_progress == PROGRESS_WAITING) {
		symbol->type_progress = PROGRESS_BUSY;
		symbol->type = resolve_declared(checker, symbol);
		symbol->type_progress = PROGRESS_DONE;
	}
	return symbol->type;
}
