#include "engine/interpreter/translator.h"

static uint32_t room_of(const struct translator *translator, uint32_t operand)
{
	const struct ir_type *type = operand == IR_NONE ? NULL : operand_type(translator, operand);
	return type && ir_kind_is(type->kind, IR_CLASS_STRING) ? type->length : 0;
}

/* Returns the first of the two cells. */
static struct cell *add_string_cells(struct translator *translator, enum operation operation, const struct step *step)
{
	const struct ir_instruction *instruction = step->instruction;
	bool is_slice = instruction->opcode == IR_SLICE;
	struct cell *cell = add_cell(translator, operation, step->r, step->a, step->b);
	cell->small = (uint16_t)room_of(translator, instruction->a);
	cell->extra = (int32_t)room_of(translator, instruction->b);
	cell = add_data(translator, is_slice ? step->b : step->c, is_slice ? step->c : step->d);
	cell->r = room_of(translator, instruction->result);
	return cell - 1;
}

static void add_by_width(struct translator *translator, enum operation narrow, enum ir_kind kind,
			 const struct step *step)
{
	add_string_cells(translator, narrow + (kind == IR_WSTRING ? OP_WSTRING_MOVE - OP_STRING_MOVE : 0), step);
}

static void compare(struct translator *translator, const struct step *step)
{
	struct step order = *step;
	order.r = reserve(translator, sizeof(int32_t));
	add_by_width(translator, OP_STRING_COMPARE, step->kind, &order);
	add_comparison(translator, step->instruction->opcode, MACHINE_I32, step->r, order.r, zero);
}

void translate_string(struct translator *translator, const struct step *step)
{
	enum ir_opcode opcode = step->instruction->opcode;
	if (opcode == IR_MOVE || opcode == IR_CONVERT)
		add_by_width(translator, step->kind == step->result_kind ? OP_STRING_MOVE : OP_STRING_TRANSCODE,
			     step->result_kind, step);
	else if (opcode == IR_FORMAT)
		add_string_cells(translator, OP_FORMAT, step)->small = step->kind;
	else if (opcode == IR_PARSE)
		add_string_cells(translator, OP_PARSE, step)->extra = (int32_t)step->result_kind;
	else if (opcode == IR_FAIL)
		add_string_cells(translator, OP_MESSAGE, step);
	else if (opcode >= IR_LENGTH)
		add_by_width(translator, OP_STRING_LENGTH + (opcode - IR_LENGTH), step->kind, step);
	else
		compare(translator, step);
}
