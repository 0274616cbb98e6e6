/* Dialects that compute integers of 8 and 16 bits in a register, and cut the result only where it is stored. */
#include "iec/check/checker.h"

static const enum ir_opcode opcodes[TOKEN_KIND_COUNT] = {
	[TOKEN_PLUS] = IR_ADD,   [TOKEN_MINUS] = IR_SUBTRACT, [TOKEN_STAR] = IR_MULTIPLY, [TOKEN_SLASH] = IR_DIVIDE,
	[TOKEN_MOD] = IR_MODULO, [TOKEN_AND] = IR_AND,        [TOKEN_OR] = IR_OR,         [TOKEN_XOR] = IR_XOR,
};

struct node *unpromoted(struct node *value)
{
	return value->flags & IS_PROMOTED ? value->narrow : value;
}

static enum ir_kind register_kind(const struct checker *checker, enum ir_kind kind)
{
	if (kind_bits(kind) >= 32)
		return kind;
	if (dialect_of(checker)->promotion == PROMOTION_AS_IN_C || ir_kind_is(kind, IR_CLASS_SIGNED))
		return IR_DINT;
	return ir_kind_is(kind, IR_CLASS_BITS) ? IR_DWORD : IR_UDINT;
}

static struct node *in_register(struct checker *checker, struct node *value, enum ir_kind kind)
{
	return value->flags & IS_UNTYPED ? value : convert_kind(checker, value, kind);
}

/* Sums and products have the same low bits in any width, so the narrow one needs no conversion. */
static struct node *with_narrow(struct checker *checker, struct node *wide, enum ir_opcode opcode,
				struct node *const operands[2])
{
	struct type *type = elementary(checker, operands[0]->type->kind);
	if (wide->kind == NODE_CONSTANT && constant_fits(wide, type->kind))
		return convert_kind(checker, wide, type->kind);
	struct node *promoted = mark_widened(checker, wide);
	if (wide->kind != NODE_OPERATION)
		return promoted;
	promoted->narrow = mark_widened(checker, opcode <= IR_MULTIPLY ? node_operation(checker, wide->span, opcode,
											type, operands[0], operands[1])
								       : convert_kind(checker, wide, type->kind));
	promoted->flags |= IS_PROMOTED;
	return promoted;
}

struct node *promoted_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
				struct node *right, struct type *hint)
{
	enum ir_opcode opcode = opcodes[symbol];
	bool may_differ =
		(opcode >= IR_ADD && opcode <= IR_MULTIPLY) || (opcode && ((left->flags | right->flags) & IS_PROMOTED));
	if (!may_differ || dialect_of(checker)->promotion == PROMOTION_NONE || checker->context.is_declaration ||
	    !type_is(left->type, CLASS_INTEGRAL) || !type_is(right->type, CLASS_INTEGRAL) ||
	    (left->flags & right->flags & IS_UNTYPED))
		return binary_operation(checker, span, symbol, left, right, hint);
	struct node *operands[2] = { unpromoted(left), unpromoted(right) };
	struct type *type = unify(checker, operands, 2, hint);
	if (type && type->form == FORM_ERROR)
		return checker->error;
	if (!type || (kind_bits(type->kind) >= 32 && !((left->flags | right->flags) & IS_PROMOTED)))
		return binary_operation(checker, span, symbol, left, right, hint);
	enum ir_kind kind = register_kind(checker, type->kind);
	struct node *wide = binary_operation(checker, span, symbol, in_register(checker, left, kind),
					     in_register(checker, right, kind), hint);
	return kind == type->kind || failed(wide) ? mark_widened(checker, wide)
						  : with_narrow(checker, wide, opcode, operands);
}
