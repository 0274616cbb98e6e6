/* The conversion functions, whose names spell their types out. */
#include <string.h>

#include "iec/check/standard/standard.h"

static struct node *check_conversion(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *value = standard_input(call, 0, call->from);
	if (call->from && !type_is_reference(value->type))
		value = coerce(checker, value, call->from);
	struct node *result = convert_explicitly(checker, call->span, value, call->to);
	if (result && !failed(result) && call->to->is_safe) {
		result = node_copy(checker, result);
		result->flags |= IS_CAST_TO_SAFE;
	}
	return result ? result : operands_error(checker, call->span, call->name, value, NULL);
}

/* Without a type in its name, the result is a DINT unless a wider integer is wanted. */
static struct node *check_truncate(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *value = call->from ? check_as(checker, call->inputs[0], call->from)
					: make_real(checker, standard_input(call, 0, NULL), NULL);
	if (call->to)
		return node_operation(checker, call->span, IR_TRUNCATE, call->to, value, NULL);
	bool is_wide = call->hint && type_is(call->hint, CLASS_INTEGER) && ir_kinds[call->hint->kind].size >= 4;
	return mark_widened(checker,
			    node_operation(checker, call->span, IR_TRUNCATE,
					   elementary(checker, is_wide ? call->hint->kind : IR_DINT), value, NULL));
}

static struct node *whole_input(struct standard_call *call)
{
	return call->from ? check_as(call->checker, call->inputs[0], call->from)
			  : standard_input_of(call, 0, NULL, CLASS_INTEGRAL, "an integer or bit string");
}

static struct node *check_from_bcd(struct standard_call *call)
{
	struct checker *checker = call->checker;
	node_list statements = { 0 };
	bool may_fail = dialect_of(checker)->functions_fail_by_eno;
	struct node *bits = convert_kind(checker, whole_input(call), IR_LWORD);
	bits = may_fail ? hold_value(checker, &statements, bits) : bits;
	struct node *number =
		convert_kind(checker, call_library(checker, call->span, "__FROM_BCD", &bits, 1), call->to->kind);
	return may_fail ? standard_result_if(call, statements, call_library(checker, call->span, "__IS_BCD", &bits, 1),
					     number)
			: number;
}

/* Edition 2's INT_TO_BCD gives a bit string of the integer's size, or of the size that is wanted. */
static struct node *check_to_bcd(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct node *value = whole_input(call);
	if (failed(value))
		return value;
	enum ir_kind kind = call->to                                           ? call->to->kind
			    : call->hint && type_is(call->hint, IR_CLASS_BITS) ? call->hint->kind
									       : bit_string_like(value->type->kind);
	struct node *values[] = { convert_kind(checker, value, IR_ULINT),
				  node_integer(checker, call->span, IR_DINT, 2 * ir_kinds[kind].size) };
	return convert_kind(checker, call_library(checker, call->span, "__TO_BCD", values, 2), kind);
}

enum {
	ANY_CLASS = ~IR_CLASS_OTHER,
	NO_TYPE = 1 << 30 /* the name may leave that type out */
};

/* A name is FROM_WORD_TO, where WORD is the row's name. */
static const struct family {
	struct standard_function function;
	unsigned from, to;
} families[] = {
	{ { "BCD_TO", "IN", check_from_bcd }, IR_CLASS_BITS | NO_TYPE, CLASS_INTEGER },
	{ { "TO_BCD", "IN", check_to_bcd }, CLASS_INTEGER | NO_TYPE, IR_CLASS_BITS | NO_TYPE },
	{ { "TRUNC", "IN", check_truncate }, IR_CLASS_REAL | NO_TYPE, CLASS_INTEGER | NO_TYPE },
	{ { "TO", "IN", check_conversion }, ANY_CLASS, ANY_CLASS & ~NO_TYPE },
};

static bool read_type(struct checker *checker, const char *name, size_t length, unsigned classes, struct type **type)
{
	/* Vendors' ANY_TO_INT is TO_INT. */
	if (names_equal_bytes("ANY", name, length))
		length = 0;
	size_t prefix = length > 4 && !strncasecmp(name, "SAFE", 4) ? 4 : 0;
	enum ir_kind kind = length ? kind_named(name + prefix, length - prefix) : IR_KIND_COUNT;
	*type = kind == IR_KIND_COUNT ? NULL : prefix ? checker->unit->safe[kind] : elementary(checker, kind);
	return length ? *type && ir_kind_is(kind, classes) : classes & NO_TYPE;
}

static bool matches(struct checker *checker, const char *name, const struct family *family, struct standard_name *found)
{
	size_t length = strlen(family->function.name);
	for (const char *word = name; (word = strcasestr(word, family->function.name)); word++) {
		const char *after = word + length;
		if ((word != name && (word[-1] != '_' || word == name + 1)) || (*after && (*after != '_' || !after[1])))
			continue;
		after += *after != '\0';
		if (read_type(checker, name, word == name ? 0 : (size_t)(word - name - 1), family->from,
			      &found->from) &&
		    read_type(checker, after, strlen(after), family->to, &found->to))
			return true;
	}
	return false;
}

bool standard_find_conversion(struct checker *checker, const char *name, struct standard_name *found)
{
	for (const struct family *family = families; family < families + COUNT_OF(families); family++) {
		if (matches(checker, name, family, found)) {
			found->function = &family->function;
			return true;
		}
	}
	found->from = found->to = NULL;
	return false;
}
