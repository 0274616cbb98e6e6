/* Arithmetic on durations, dates and times of day (IEC 61131-3, table 35). */
#include "iec/check/checker.h"

static struct node *in_kind(struct checker *checker, struct span span, enum ir_opcode opcode, enum ir_kind kind,
			    struct node *left, struct node *right)
{
	return node_operation(checker, span, opcode, elementary(checker, kind), convert_kind(checker, left, kind),
			      convert_kind(checker, right, kind));
}

static struct node *add_or_subtract(struct checker *checker, struct span span, enum ir_opcode opcode, struct node *left,
				    struct node *right)
{
	if (!type_is(left->type, CLASS_TIME) || !type_is(right->type, CLASS_TIME))
		return NULL;
	enum ir_kind one = left->type->kind, other = right->type->kind;
	enum ir_kind duration = one == short_time(one) && other == short_time(other) ? IR_TIME : IR_LTIME;
	bool is_left_date = ir_kind_is(one, IR_CLASS_DATE), is_right_date = ir_kind_is(other, IR_CLASS_DATE);
	if (!is_left_date && !is_right_date)
		return in_kind(checker, span, opcode, duration, left, right);
	if (is_left_date && is_right_date)
		return opcode == IR_SUBTRACT && is_same_time(one, other)
			       ? in_kind(checker, span, opcode, duration, left, right)
			       : NULL;
	if (is_right_date && opcode == IR_SUBTRACT)
		return NULL;
	if (one == IR_TOD && dialect_of(checker)->time_of_day_passes_midnight)
		return in_kind(checker, span, opcode, one, left, right);
	/* Going through DT lets a time of day wrap at midnight, and keeps a date whole. */
	return convert_explicitly(checker, span, in_kind(checker, span, opcode, IR_DT, left, right),
				  elementary(checker, is_left_date ? one : other));
}

static struct node *scale_duration(struct checker *checker, struct span span, enum ir_opcode opcode,
				   struct node *duration, struct node *factor)
{
	if (!type_is(duration->type, IR_CLASS_DURATION))
		return NULL;
	enum ir_kind kind = duration->type->kind;
	if (opcode == IR_DIVIDE && type_is(factor->type, IR_CLASS_DURATION))
		return mark_widened(checker, in_kind(checker, span, opcode, IR_LINT, duration, factor));
	if (type_is(factor->type, IR_CLASS_REAL))
		return convert_kind(checker, in_kind(checker, span, opcode, IR_LREAL, duration, factor), kind);
	if (type_is(factor->type, IR_CLASS_BITS))
		factor = convert_kind(checker, factor, IR_ULINT);
	return type_is(factor->type, CLASS_INTEGER) ? in_kind(checker, span, opcode, kind, duration, factor) : NULL;
}

struct node *time_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
			    struct node *right)
{
	if (symbol == TOKEN_PLUS || symbol == TOKEN_MINUS)
		return add_or_subtract(checker, span, symbol == TOKEN_PLUS ? IR_ADD : IR_SUBTRACT, left, right);
	if (symbol == TOKEN_STAR && type_is(left->type, CLASS_NUMBER))
		return scale_duration(checker, span, IR_MULTIPLY, right, left);
	if (symbol == TOKEN_STAR || symbol == TOKEN_SLASH)
		return scale_duration(checker, span, symbol == TOKEN_STAR ? IR_MULTIPLY : IR_DIVIDE, left, right);
	if (symbol == TOKEN_MOD && type_is(left->type, IR_CLASS_DURATION) && type_is(right->type, IR_CLASS_DURATION))
		return in_kind(checker, span, IR_MODULO, left->type->kind, left, right);
	return NULL;
}
