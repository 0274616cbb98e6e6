/*
 * TIME, TOD, DATE and DT in 32 bits. Only variables have such a type, which to the IR is a UDINT: reading one gives
 * the usual nanoseconds, and storing converts them back.
 */
#include "iec/check/checker.h"

struct type *type_short_time(struct checker *checker, enum ir_kind kind)
{
	struct type *type = type_create(checker, FORM_SCALAR, IR_UDINT, (struct span){ 0 });
	type->time_kind = kind;
	type->name = ir_kinds[kind].name;
	return type;
}

bool is_same_stored_time(const struct type *one, const struct type *other)
{
	return one->time_kind != other->time_kind && value_kind(one) == value_kind(other);
}

static struct node *unit_of(struct checker *checker, struct span span, enum ir_kind kind)
{
	return node_integer(checker, span, IR_LINT, ir_short_time_unit_ns(kind));
}

static struct node *to_nanoseconds(struct checker *checker, struct node *count, enum ir_kind kind)
{
	count = convert_kind(checker, count, IR_LINT);
	return convert_kind(checker, node_compute(checker, IR_MULTIPLY, count, unit_of(checker, count->span, kind)),
			    kind);
}

/* A DWORD, which keeps the low bits whatever the project says about overflows. */
static struct node *to_count(struct checker *checker, struct node *time, enum ir_kind kind)
{
	struct node *ns = convert_kind(checker, time, IR_LINT);
	return convert_kind(checker, node_compute(checker, IR_DIVIDE, ns, unit_of(checker, ns->span, kind)), IR_DWORD);
}

struct node *widen_time(struct checker *checker, struct node *value)
{
	return value->type->time_kind ? to_nanoseconds(checker, value, value->type->time_kind) : value;
}

struct node *narrow_time(struct checker *checker, struct node *value, struct type *type)
{
	if (failed(value))
		return value;
	return node_retype(checker, convert_kind(checker, to_count(checker, value, type->time_kind), IR_UDINT), type);
}

struct node *wrap_time(struct checker *checker, struct node *value)
{
	enum ir_kind kind = value->type->kind;
	if (!dialect_of(checker)->has_32_bit_times || !type_is(value->type, CLASS_TIME) || short_time(kind) != kind)
		return value;
	return to_nanoseconds(checker, to_count(checker, value, kind), kind);
}
