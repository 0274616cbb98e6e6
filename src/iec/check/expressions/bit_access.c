/* Bits and other parts of integers and bit strings. */
#include "iec/check/checker.h"

struct node *node_part(struct checker *checker, struct span span, struct node *whole, enum ir_kind kind,
		       uint64_t number)
{
	if (failed(whole))
		return whole;
	if (!type_is(whole->type, CLASS_INTEGRAL))
		return check_error(checker, span, "only an integer or bit string has bits, and this is %s",
				   type_name(checker, whole->type));
	if (number >= kind_bits(whole->type->kind) / kind_bits(kind))
		return check_error(checker, span, "%s has no %s number %llu; they count from 0",
				   type_name(checker, whole->type), kind == IR_BOOL ? "bit" : ir_kinds[kind].name,
				   (unsigned long long)number);
	struct node *part = node_create(checker, NODE_PART, span, elementary(checker, kind), whole, NULL);
	part->extra = (uint32_t)number * kind_bits(kind);
	return part;
}

static struct node *bits_of_whole(struct checker *checker, const struct node *part)
{
	return convert_kind(checker, read_value(checker, part->a), bit_string_like(part->a->type->kind));
}

static struct node *mask_of(struct checker *checker, const struct node *part, const struct node *bits)
{
	return node_integer(checker, part->span, bits->type->kind,
			    (int64_t)(UINT64_MAX >> (64 - kind_bits(part->type->kind)) << part->extra));
}

struct node *read_part(struct checker *checker, const struct node *part)
{
	struct node *bits = bits_of_whole(checker, part);
	if (failed(bits))
		return bits;
	if (part->type->kind == IR_BOOL)
		bits = node_compute(checker, IR_AND, bits, mask_of(checker, part, bits));
	else
		bits = node_compute(checker, IR_SHIFT_RIGHT, bits,
				    node_integer(checker, part->span, IR_LINT, part->extra));
	return convert_kind(checker, bits, part->type->kind);
}

struct node *write_part(struct checker *checker, struct span span, struct node *part, struct node *value)
{
	node_list statements = { 0 };
	value = hold_value(checker, &statements, value);
	part = hold_place(checker, &statements, part);
	struct node *bits = bits_of_whole(checker, part), *mask = mask_of(checker, part, bits);
	struct node *kept =
		node_compute(checker, IR_AND, bits, node_operation(checker, span, IR_NOT, mask->type, mask, NULL));
	struct node *moved = node_compute(checker, IR_SHIFT_LEFT, convert_kind(checker, value, bits->type->kind),
					  node_integer(checker, span, IR_LINT, part->extra));
	struct node *whole =
		coerce(checker, convert_kind(checker, node_compute(checker, IR_OR, kept, moved), part->a->type->kind),
		       part->a->type->enumeration ? elementary(checker, part->a->type->kind) : part->a->type);
	LIST_PUSH(checker->arena, statements,
		  part->a->kind == NODE_PART ? write_part(checker, span, part->a, whole)
					     : node_assign(checker, span, part->a, whole));
	return node_block(checker, span, statements, NULL);
}
