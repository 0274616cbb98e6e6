/* Integers that wrap around in a resource whose overflows are faults: they are computed as bit strings. */
#include "iec/check/types/kind.h"
#include "iec/lower/builder.h"

static enum ir_kind kind_of(const struct builder *builder, uint32_t operand)
{
	return builder->module->types.items[builder->function.operands.items[operand].type].kind;
}

static uint32_t compute(struct builder *builder, enum ir_opcode opcode, enum ir_kind kind, uint32_t a, uint32_t b)
{
	uint32_t result = add_temporary(builder, kind);
	add_instruction(builder, opcode, result, a, b);
	return result;
}

bool lower_wrapping(struct builder *builder, enum ir_opcode opcode, uint32_t target, uint32_t a, uint32_t b)
{
	bool converts = opcode == IR_CONVERT || opcode == IR_TRUNCATE;
	if ((!converts && opcode != IR_NEGATE && (opcode < IR_ADD || opcode > IR_MULTIPLY)) ||
	    !ir_kind_is(kind_of(builder, target), CLASS_INTEGER))
		return false;
	enum ir_kind bits = bit_string_like(kind_of(builder, target));
	if (!converts) {
		a = compute(builder, IR_CONVERT, bits, a, IR_NONE);
		b = b == IR_NONE ? b : compute(builder, IR_CONVERT, bits, b, IR_NONE);
	}
	add_instruction(builder, IR_CONVERT, target, compute(builder, opcode, bits, a, b), IR_NONE);
	return true;
}
