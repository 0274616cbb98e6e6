#include "engine/evaluate.h"
#include "engine/interpreter/translator.h"

static bool wraps(const struct translator *translator, enum ir_kind kind)
{
	return translator->program->wrap || ir_kind_wraps(kind);
}

static void add_step(struct translator *translator, enum operation operation, const struct step *step)
{
	add_cell(translator, operation, step->r, step->a, step->b);
}

/* For the operations that leave the work to evaluate.h, always or in rare cases. */
static void add_evaluation(struct translator *translator, enum operation operation, const struct step *step)
{
	struct cell *cell =
		add_cell(translator, operation, step->r, step->a, step->instruction->b == IR_NONE ? step->a : step->b);
	cell->small = step->instruction->opcode;
	cell->extra = (int32_t)(step->result_kind << 8 | step->kind);
}

static void convert_real(struct translator *translator, const struct step *step)
{
	bool truncates = step->instruction->opcode == IR_TRUNCATE;
	unsigned size = step->kind == IR_LREAL;
	enum operation operation = OP_EVALUATE;
	if (step->result_kind == IR_INT)
		operation = (truncates ? OP_TRUNCATE_TO_I16_F32 : OP_ROUND_TO_I16_F32) + size;
	else if (step->result_kind == IR_DINT)
		operation = (truncates ? OP_TRUNCATE_TO_I32_F32 : OP_ROUND_TO_I32_F32) + size;
	else if (step->result_kind != step->kind && ir_kind_is(step->result_kind, IR_CLASS_REAL))
		operation = step->kind == IR_REAL ? OP_WIDEN_REAL : OP_NARROW_REAL;
	add_evaluation(translator, operation, step);
}

static void check_conversion(struct translator *translator, const struct step *step)
{
	union ir_value low, high;
	if (wraps(translator, step->result_kind) || !ir_conversion_bounds(step->result_kind, step->kind, &low, &high))
		return;
	struct place least = constant_value(translator, step->kind, low),
		     most = constant_value(translator, step->kind, high);
	add_cell(translator, OP_CHECK_U8 + machine_type(step->kind), most, step->a, least)->small = IR_FAULT_OVERFLOW;
}

static void convert(struct translator *translator, const struct step *step)
{
	static const enum operation families[] = { OP_TO_U8_U8, OP_TO_U16_U8, OP_TO_U32_U8, OP_TO_U64_U8 };
	enum machine_type source = machine_type(step->kind);
	if (step->result_kind == IR_BOOL) {
		add_comparison(translator, IR_NOT_EQUAL, source, step->r, step->a, zero);
	} else if (ir_kind_is(step->kind, IR_CLASS_REAL)) {
		convert_real(translator, step);
	} else if (ir_kind_is(step->result_kind, IR_CLASS_REAL)) {
		add_step(translator, (step->result_kind == IR_REAL ? OP_TO_F32_U8 : OP_TO_F64_U8) + source, step);
	} else if (ir_kind_is(step->result_kind, IR_CLASS_CHARACTER) && ir_kind_is(step->kind, IR_CLASS_CHARACTER)) {
		add_evaluation(translator, OP_EVALUATE, step);
	} else {
		check_conversion(translator, step);
		add_step(translator, families[machine_size(step->result_kind)] + source, step);
	}
}

/* Granlund and Montgomery's method: for 32-bit values, one multiplication that cannot overflow 64 bits. */
static bool divide_by_constant(struct translator *translator, const struct step *step)
{
	union ir_value divisor;
	if ((step->kind != IR_INT && step->kind != IR_DINT) ||
	    !read_constant(translator, step->b, step->kind, &divisor) || divisor.signed_value < 2)
		return false;
	enum operation family = step->instruction->opcode == IR_DIVIDE ? OP_QUOTIENT_I16 : OP_REMAINDER_I16;
	struct cell *cell = add_cell(translator, family + (step->kind == IR_DINT), step->r, step->a, nowhere);
	cell->b = (uint32_t)divisor.unsigned_value;
	cell->small = (uint16_t)(31 + 32 - __builtin_clz(cell->b - 1));
	cell->extra = (int32_t)(((uint64_t)1 << cell->small) / cell->b + 1);
	return true;
}

static bool add_to_product(struct translator *translator, const struct step *step)
{
	enum machine_type type = machine_type(step->kind);
	enum operation multiply = OP_MULTIPLY_U8 + type;
	struct cell product;
	/* One operation has one line for its faults. */
	if (type < MACHINE_F32 &&
	    (type != MACHINE_I32 || !translator->now->at || step->instruction[-1].line != step->instruction->line))
		return false;
	bool is_first = undo_last_cell(translator, step->a, multiply, multiply, &product);
	if (!is_first && !undo_last_cell(translator, step->b, multiply, multiply, &product))
		return false;
	add_cell(translator, type == MACHINE_I32 ? OP_MULTIPLY_ADD_I32 : OP_MULTIPLY_ADD_F32 + type - MACHINE_F32,
		 step->r, source_a(&product), source_b(&product));
	add_data(translator, is_first ? step->b : step->a, nowhere);
	return true;
}

static void add_arithmetic(struct translator *translator, enum ir_opcode opcode, const struct step *step)
{
	static const struct {
		enum operation checked, wrapping;
	} families[] = {
		[IR_ADD] = { OP_ADD_U8, OP_WRAPPING_ADD_U8 },
		[IR_SUBTRACT] = { OP_SUBTRACT_U8, OP_WRAPPING_SUBTRACT_U8 },
		[IR_MULTIPLY] = { OP_MULTIPLY_U8, OP_WRAPPING_MULTIPLY_U8 },
	};
	if (opcode == IR_ADD && add_to_product(translator, step))
		return;
	if (wraps(translator, step->kind) && !ir_kind_is(step->kind, IR_CLASS_REAL))
		add_step(translator, families[opcode].wrapping + machine_size(step->kind), step);
	else
		add_step(translator, families[opcode].checked + machine_type(step->kind), step);
}

static void divide(struct translator *translator, const struct step *step)
{
	bool is_quotient = step->instruction->opcode == IR_DIVIDE;
	if (!is_quotient && ir_kind_is(step->kind, IR_CLASS_REAL))
		add_evaluation(translator, OP_EVALUATE, step);
	else if (!divide_by_constant(translator, step))
		add_step(translator, (is_quotient ? OP_DIVIDE_U8 : OP_MODULO_U8) + machine_type(step->kind), step);
}

static void negate(struct translator *translator, struct step step)
{
	if (ir_kind_is(step.kind, IR_CLASS_REAL)) {
		add_step(translator, OP_NEGATE_F32 + (step.kind == IR_LREAL), &step);
		return;
	}
	step.b = step.a;
	step.a = zero;
	add_arithmetic(translator, IR_SUBTRACT, &step);
}

static void absolute(struct translator *translator, const struct step *step)
{
	if (machine_type(step->kind) < MACHINE_I8)
		add_move(translator, step->r, step->a, ir_kinds[step->kind].size);
	else
		add_step(translator, OP_ABSOLUTE_I8 + machine_type(step->kind) - MACHINE_I8, step);
}

static void combine(struct translator *translator, const struct step *step)
{
	bool is_and = step->instruction->opcode == IR_AND;
	struct cell negation;
	if (step->kind == IR_BOOL && undo_last_cell(translator, step->b, OP_NOT, OP_NOT, &negation))
		add_cell(translator, is_and ? OP_AND_NOT : OP_OR_NOT, step->r, step->a, source_a(&negation));
	else if (step->kind == IR_BOOL && undo_last_cell(translator, step->a, OP_NOT, OP_NOT, &negation))
		add_cell(translator, is_and ? OP_AND_NOT : OP_OR_NOT, step->r, step->b, source_a(&negation));
	else
		add_step(translator, (is_and ? OP_AND_U8 : OP_OR_U8) + machine_size(step->kind), step);
}

static void invert(struct translator *translator, struct step step)
{
	if (step.kind != IR_BOOL)
		step.b = constant_value(translator, IR_LWORD, (union ir_value){ .signed_value = -1 });
	add_step(translator, step.kind == IR_BOOL ? OP_NOT : OP_XOR_U8 + machine_size(step.kind), &step);
}

static void shift(struct translator *translator, struct step step)
{
	static const enum operation families[] = { OP_SHIFT_LEFT_U8, OP_SHIFT_RIGHT_U8, OP_ROTATE_LEFT_U8,
						   OP_ROTATE_RIGHT_U8 };
	enum ir_kind count_kind = operand_type(translator, step.instruction->b)->kind;
	union ir_value count;
	if (read_constant(translator, step.b, count_kind, &count)) {
		step.b = constant_value(translator, IR_LINT, count);
	} else if (ir_kinds[count_kind].size < sizeof(count)) {
		struct place wide = reserve(translator, sizeof(count));
		add_cell(translator, OP_TO_U64_U8 + machine_type(count_kind), wide, step.b, nowhere);
		step.b = wide;
	}
	add_step(translator, families[step.instruction->opcode - IR_SHIFT_LEFT] + machine_size(step.kind), &step);
}

void add_comparison(struct translator *translator, enum ir_opcode opcode, enum machine_type type, struct place r,
		    struct place a, struct place b)
{
	static const enum operation families[] = { OP_EQUAL_U8,      OP_NOT_EQUAL_U8, OP_LESS_U8,
						   OP_LESS_EQUAL_U8, OP_LESS_U8,      OP_LESS_EQUAL_U8 };
	bool swapped = opcode >= IR_GREATER;
	struct cell mask;
	if (opcode <= IR_NOT_EQUAL && type <= MACHINE_U64 && same_place(b, zero) &&
	    undo_last_cell(translator, a, OP_AND_U8 + type, OP_AND_U8 + type, &mask)) {
		add_cell(translator, (opcode == IR_EQUAL ? OP_NO_BITS_U8 : OP_ANY_BITS_U8) + type, r, source_a(&mask),
			 source_b(&mask));
		return;
	}
	add_cell(translator, families[opcode - IR_EQUAL] + type, r, swapped ? b : a, swapped ? a : b);
}

void translate_scalar(struct translator *translator, const struct step *step)
{
	enum ir_opcode opcode = step->instruction->opcode;
	enum machine_type type = machine_type(step->kind);
	switch (opcode) {
	case IR_CONVERT:
	case IR_TRUNCATE:
		return convert(translator, step);
	case IR_ADD ... IR_MULTIPLY:
		return add_arithmetic(translator, opcode, step);
	case IR_DIVIDE:
	case IR_MODULO:
		return divide(translator, step);
	case IR_NEGATE:
		return negate(translator, *step);
	case IR_ABSOLUTE:
		return absolute(translator, step);
	case IR_AND:
	case IR_OR:
		return combine(translator, step);
	case IR_XOR:
		return add_step(translator, OP_XOR_U8 + machine_size(step->kind), step);
	case IR_NOT:
		return invert(translator, *step);
	case IR_SHIFT_LEFT ... IR_ROTATE_RIGHT:
		return shift(translator, *step);
	case IR_MINIMUM:
	case IR_MAXIMUM:
		return add_step(translator, (opcode == IR_MINIMUM ? OP_MINIMUM_U8 : OP_MAXIMUM_U8) + type, step);
	case IR_SELECT:
		add_step(translator, OP_SELECT_U8 + machine_size(step->result_kind), step);
		add_data(translator, step->c, nowhere);
		return;
	case IR_EQUAL ... IR_GREATER_EQUAL:
		return add_comparison(translator, opcode, type, step->r, step->a, step->b);
	case IR_SQRT:
		return add_step(translator, OP_SQRT_F32 + (step->kind == IR_LREAL), step);
	case IR_CHECK:
		add_cell(translator, OP_CHECK_U8 + type, step->c, step->a, step->b)->small = step->instruction->extra;
		return;
	default:
		return add_evaluation(translator, OP_FUNCTION_F32 + (step->kind == IR_LREAL), step);
	}
}
