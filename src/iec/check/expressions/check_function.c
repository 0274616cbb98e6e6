/* The vendors' "POUs for implicit checks": functions of the user that correct a value before it can do harm. */
#include <strings.h>

#include "iec/check/checker.h"

/* The value itself if there is no such function, or if this is one of them. */
static struct node *corrected(struct checker *checker, const char *name, enum ir_kind kind, struct node *const *values,
			      size_t count)
{
	const struct pou *own = checker->context.pou;
	struct span span = values[0]->span;
	if (!dialect_of(checker)->has_check_functions || !own || checker->context.is_declaration ||
	    values[0]->kind == NODE_CONSTANT || failed(values[0]))
		return values[0];
	if (own->kind == POU_FUNCTION &&
	    (names_equal(own->name, "CheckBounds") || !strncasecmp(own->name, "CheckDiv", 8) ||
	     !strncasecmp(own->name, "CheckRange", 10) || !strncasecmp(own->name, "CheckLRange", 11)))
		return values[0];
	const struct symbol *symbol =
		find_name(checker, checker->context.scope, (struct iec_name){ name }, WANT_SYMBOL).symbol;
	if (!symbol || !symbol->pou || symbol->pou->kind != POU_FUNCTION || !symbol->pou->result)
		return values[0];
	argument_list arguments = { 0 };
	for (size_t i = 0; i < count; i++)
		LIST_PUSH(checker->arena, arguments,
			  (struct argument){ .value = as_expression(checker, convert_kind(checker, values[i], kind)) });
	struct node *result = call_pou(checker, span, symbol->pou, NULL, arguments);
	return coerce(checker, mark_widened(checker, result), elementary(checker, values[0]->type->kind));
}

static struct node *corrected_within(struct checker *checker, const char *name, enum ir_kind kind, struct node *value,
				     const struct type *bounds)
{
	struct node *values[] = { value, node_integer(checker, value->span, IR_LINT, bounds->low),
				  node_integer(checker, value->span, IR_LINT, bounds->high) };
	return corrected(checker, name, kind, values, COUNT_OF(values));
}

struct node *corrected_index(struct checker *checker, struct node *index, const struct type *array)
{
	return corrected_within(checker, "CheckBounds", IR_DINT, index, array);
}

struct node *corrected_subrange(struct checker *checker, struct node *value, const struct type *type)
{
	bool is_signed = type_is(type, IR_CLASS_SIGNED);
	if (kind_bits(type->kind) == 64)
		return corrected_within(checker, is_signed ? "CheckLRangeSigned" : "CheckLRangeUnsigned",
					is_signed ? IR_LINT : IR_ULINT, value, type);
	return corrected_within(checker, is_signed ? "CheckRangeSigned" : "CheckRangeUnsigned",
				is_signed ? IR_DINT : IR_UDINT, value, type);
}

struct node *corrected_divisor(struct checker *checker, struct node *divisor)
{
	enum ir_kind kind = divisor->type->kind;
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return corrected(checker, kind == IR_REAL ? "CheckDivReal" : "CheckDivLReal", kind, &divisor, 1);
	return kind_bits(kind) == 64 ? corrected(checker, "CheckDivLInt", IR_LINT, &divisor, 1)
				     : corrected(checker, "CheckDivDInt", IR_DINT, &divisor, 1);
}
