#include "engine/evaluate.h"
#include "engine/native/emitter.h"

/* An instruction with its first two sources read. */
struct operation {
	enum ir_opcode opcode;
	enum ir_kind result, kind;
	const char *type; /* of a */
	const char *a, *b;
	bool wraps;
};

const char *comparison_operator(enum ir_opcode opcode)
{
	return (const char *[]){ "==", "!=", "<", "<=", ">", ">=" }[opcode - IR_EQUAL];
}

static const char *infix_operator(enum ir_opcode opcode)
{
	static const char *const operators[] = {
		[IR_ADD] = "+", [IR_SUBTRACT] = "-", [IR_MULTIPLY] = "*", [IR_DIVIDE] = "/",
		[IR_AND] = "&", [IR_OR] = "|",       [IR_XOR] = "^"
	};
	return operators[opcode];
}

static const char *infix(struct emitter *emitter, const struct operation *operation, const char *operator)
{
	return c_text(emitter, "%s %s %s", operation->a, operator, operation->b);
}

static const char *real_to_whole(struct emitter *emitter, const struct operation *operation)
{
	const char *real = temporary(
		emitter, "F64",
		operation->opcode == IR_TRUNCATE ? operation->a : c_text(emitter, "round_to_even(%s)", operation->a));
	unsigned bits = 8 * ir_kinds[operation->result].size - ir_kind_is_signed(operation->result);
	/* No LREAL lies between -2^63 - 1 and -2^63. */
	const char *lower = !ir_kind_is_signed(operation->result) ? "> -1"
			    : bits == 63                          ? ">= -0x1p63"
								  : c_text(emitter, "> -0x1p%u - 1", bits);
	const char *misfit = c_text(emitter, "!(%s %s && %s < 0x1p%u)", real, lower, real, bits);
	const char *type = c_type(operation->result);
	if (operation->wraps)
		return c_text(emitter, "UNLIKELY(%s) ? (%s)low_bits(%s) : (%s)%s", misfit, type, real, type, real);
	fail_if(emitter, misfit, IR_FAULT_OVERFLOW);
	return c_text(emitter, "(%s)%s", type, real);
}

static const char *transcode(struct emitter *emitter, const struct operation *operation)
{
	const char *result = temporary(emitter, c_type(operation->result), "0");
	statement(emitter, "x->services.evaluate(x, %d, %d, %d, &%s, &%s, &%s)", IR_CONVERT, operation->result,
		  operation->kind, result, operation->a, operation->a);
	return result;
}

/* Without `volatile`, GCC 12 vectorises two of these and their conversions back into no rounding at all. */
static const char *lreal_to_real(struct emitter *emitter, const struct operation *operation)
{
	const char *a = operation->a;
	if (!operation->wraps)
		fail_if(emitter, c_text(emitter, "__builtin_isinf((F32)%s) && !__builtin_isinf(%s)", a, a),
			IR_FAULT_OVERFLOW);
	return c_text(emitter, "({ volatile F32 rounded = %s; rounded; })", a);
}

static const char *convert(struct emitter *emitter, const struct operation *operation)
{
	const char *a = operation->a;
	union ir_value low, high;
	if (operation->result == IR_BOOL)
		return c_text(emitter, "%s != 0", a);
	if (operation->result == IR_REAL && operation->kind == IR_LREAL)
		return lreal_to_real(emitter, operation);
	if (ir_kind_is(operation->result, IR_CLASS_REAL))
		return a;
	if (ir_kind_is(operation->kind, IR_CLASS_REAL))
		return real_to_whole(emitter, operation);
	if (ir_kind_is(operation->result, IR_CLASS_CHARACTER) && ir_kind_is(operation->kind, IR_CLASS_CHARACTER))
		return transcode(emitter, operation);
	if (!operation->wraps && ir_conversion_bounds(operation->result, operation->kind, &low, &high))
		fail_if(emitter,
			c_text(emitter, "%s < %s || %s > %s", a, c_constant(emitter, operation->kind, low), a,
			       c_constant(emitter, operation->kind, high)),
			IR_FAULT_OVERFLOW);
	return a;
}

static const char *compute_real(struct emitter *emitter, const struct operation *operation)
{
	const char *suffix = operation->kind == IR_REAL ? "f" : "";
	if (operation->opcode == IR_DIVIDE)
		fail_if(emitter, c_text(emitter, "%s == 0", operation->b), IR_FAULT_DIVISION_BY_ZERO);
	switch (operation->opcode) {
	case IR_ADD ... IR_DIVIDE:
		return infix(emitter, operation, infix_operator(operation->opcode));
	case IR_NEGATE:
		return c_text(emitter, "-%s", operation->a);
	case IR_ABSOLUTE:
		return c_text(emitter, "__builtin_fabs%s(%s)", suffix, operation->a);
	case IR_SQRT:
		return c_text(emitter, "__builtin_sqrt%s(%s)", suffix, operation->a);
	default:
		return c_text(emitter, "x->services.evaluate_real(%d, %s, %s)", operation->opcode, operation->a,
			      operation->b);
	}
}

static const char *add_or_multiply(struct emitter *emitter, const struct operation *operation, enum ir_opcode opcode,
				   const char *a, const char *b)
{
	const char *wide = ir_kinds[operation->kind].size == 8 ? "U64" : "U32";
	if (operation->wraps)
		return c_text(emitter, "(%s)((%s)%s %s (%s)%s)", operation->type, wide, a, infix_operator(opcode), wide,
			      b);
	const char *result = temporary(emitter, operation->type, "0");
	const char *name = (const char *[]){ "add", "sub", "mul" }[opcode - IR_ADD];
	fail_if(emitter, c_text(emitter, "__builtin_%s_overflow(%s, %s, &%s)", name, a, b, result), IR_FAULT_OVERFLOW);
	return result;
}

/* Only the least value of a signed kind overflows when it is negated. */
static const char *negate_if(struct emitter *emitter, const struct operation *operation, const char *condition,
			     const char *otherwise)
{
	union ir_value least = { .signed_value = ir_kind_minimum(operation->kind) };
	if (!operation->wraps)
		fail_if(emitter,
			c_text(emitter, "%s && %s == %s", condition, operation->a,
			       c_constant(emitter, operation->kind, least)),
			IR_FAULT_OVERFLOW);
	return c_text(emitter, "%s ? (%s)-(%s)%s : %s", condition, operation->type, c_unsigned_type(operation->kind),
		      operation->a, otherwise);
}

static const char *compute_whole(struct emitter *emitter, const struct operation *operation)
{
	const char *a = operation->a, *b = operation->b;
	bool is_signed = ir_kind_is_signed(operation->kind);
	switch (operation->opcode) {
	case IR_DIVIDE:
		fail_if(emitter, c_text(emitter, "!%s", b), IR_FAULT_DIVISION_BY_ZERO);
		return is_signed ? negate_if(emitter, operation, c_text(emitter, "%s == -1", b),
					     infix(emitter, operation, "/"))
				 : infix(emitter, operation, "/");
	case IR_MODULO:
		return c_text(emitter, "!%s || (%d && %s == -1) ? 0 : %s %% %s", b, is_signed, b, a, b);
	case IR_NEGATE:
		return add_or_multiply(emitter, operation, IR_SUBTRACT, "0", a);
	case IR_ABSOLUTE:
		return is_signed ? negate_if(emitter, operation, c_text(emitter, "%s < 0", a), a) : a;
	default:
		return add_or_multiply(emitter, operation, operation->opcode, a, b);
	}
}

static const char *shift(struct emitter *emitter, const struct operation *operation)
{
	unsigned width = 8 * ir_kinds[operation->kind].size;
	const char *bits = c_text(emitter, "(%s)(%s)%s", width == 64 ? "U64" : "U32", c_unsigned_type(operation->kind),
				  operation->a);
	if (operation->opcode >= IR_ROTATE_LEFT)
		return c_text(emitter, "rotate_left(%s, %s(U64)%s, %u)", bits,
			      operation->opcode == IR_ROTATE_LEFT ? "" : "-", operation->b, width);
	return c_text(emitter, "(U64)%s < %u ? %s %s %s : 0", operation->b, width, bits,
		      operation->opcode == IR_SHIFT_LEFT ? "<<" : ">>", operation->b);
}

static const char *compute(struct emitter *emitter, const struct operation *operation)
{
	switch (operation->opcode) {
	case IR_CONVERT:
	case IR_TRUNCATE:
		return convert(emitter, operation);
	case IR_AND ... IR_XOR:
		return infix(emitter, operation, infix_operator(operation->opcode));
	case IR_NOT:
		return c_text(emitter, operation->kind == IR_BOOL ? "%s ^ 1" : "~%s", operation->a);
	case IR_SHIFT_LEFT ... IR_ROTATE_RIGHT:
		return shift(emitter, operation);
	case IR_MINIMUM:
	case IR_MAXIMUM:
		return c_text(emitter, "%s ? %s : %s",
			      infix(emitter, operation, operation->opcode == IR_MINIMUM ? ">" : "<"), operation->b,
			      operation->a);
	case IR_EQUAL ... IR_GREATER_EQUAL:
		return infix(emitter, operation, comparison_operator(operation->opcode));
	default:
		return ir_kind_is(operation->kind, IR_CLASS_REAL) ? compute_real(emitter, operation)
								  : compute_whole(emitter, operation);
	}
}

/* Whether anything could tell one NaN from another in the result of the current instruction. */
static bool shows_bits(const struct emitter *emitter)
{
	uint32_t reader = emitter->flow->steps[emitter->at].reader;
	if (reader == IR_NONE)
		return true;
	enum ir_opcode opcode = emitter->function->instructions.items[reader].opcode;
	return opcode < IR_CONVERT || opcode > IR_POWER || opcode == IR_SELECT;
}

void emit_scalar(struct emitter *emitter, const struct step *step)
{
	struct operation operation = { step->instruction->opcode, step->r.type->kind, step->a.type->kind,
				       c_type(step->a.type->kind) };
	operation.wraps = emitter->wrap || ir_kind_wraps(operation.result);
	operation.a = operation.b = temporary(emitter, operation.type, value_of(emitter, &step->a));
	if (step->instruction->b != IR_NONE)
		operation.b = temporary(emitter, c_type(step->b.type->kind), value_of(emitter, &step->b));
	const char *value = compute(emitter, &operation);
	if (ir_kind_is(operation.result, IR_CLASS_REAL) && ir_kind_is(operation.kind, IR_CLASS_REAL) &&
	    shows_bits(emitter))
		value = c_text(emitter, "canonical_%s(%s)", c_type(operation.result), value);
	assign(emitter, &step->r, value);
}
