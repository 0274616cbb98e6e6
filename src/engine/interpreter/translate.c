#include "engine/interpreter/translator.h"

static void compare_references(struct translator *translator, const struct step *step)
{
	struct place a = reserve(translator, sizeof(int64_t)), b = reserve(translator, sizeof(int64_t));
	add_cell(translator, OP_ADDRESS, a, step->a, nowhere);
	add_cell(translator, OP_ADDRESS, b, step->b, nowhere);
	add_comparison(translator, step->instruction->opcode, MACHINE_I64, step->r, a, b);
}

static void translate_step(struct translator *translator, const struct step *step)
{
	const struct ir_instruction *instruction = step->instruction;
	bool has_string = ir_kind_is(step->kind, IR_CLASS_STRING) || instruction->opcode == IR_FORMAT;
	if (has_string)
		translate_string(translator, step);
	if (has_string && instruction->opcode != IR_FAIL)
		return;
	switch (instruction->opcode) {
	case IR_MOVE:
		return add_move(translator, step->r, step->a, operand_type(translator, instruction->result)->size);
	case IR_CLEAR:
		return add_clear(translator, step->r, operand_type(translator, instruction->result)->size);
	case IR_OFFSET:
	case IR_ADDRESS:
		add_cell(translator, instruction->opcode == IR_OFFSET ? OP_OFFSET : OP_ADDRESS, step->r, step->a,
			 step->b);
		return;
	case IR_FAIL:
	case IR_SYSTEM:
		add_cell(translator, instruction->opcode == IR_FAIL ? OP_FAIL : OP_SYSTEM, step->r, nowhere, nowhere)
			->small = (uint16_t)instruction->extra;
		return;
	case IR_DEPTH:
		add_cell(translator, OP_DEPTH, step->r, nowhere, nowhere);
		return;
	case IR_TRY:
		return;
	case IR_ADVANCE:
		add_cell(translator, OP_ADVANCE, nowhere, step->a, nowhere);
		return;
	case IR_JUMP:
		if (instruction->extra != translator->now->at + 1)
			add_jump(translator, OP_JUMP, nowhere, nowhere, instruction->extra);
		return;
	case IR_JUMP_IF:
	case IR_JUMP_UNLESS:
		return translate_branch(translator, step);
	case IR_SWITCH:
		return translate_switch(translator, step);
	case IR_RETURN:
		return translate_return(translator, step);
	default:
		return step->kind == IR_REFERENCE ? compare_references(translator, step)
						  : translate_scalar(translator, step);
	}
}

static enum ir_kind kind_of(const struct translator *translator, uint32_t operand)
{
	return operand == IR_NONE ? IR_BOOL : operand_type(translator, operand)->kind;
}

static void translate_instruction(struct translator *translator, const struct ir_instruction *instruction)
{
	if (call_graph_polls(translator->graph, translator->now->index, instruction))
		add_cell(translator, OP_POLL, nowhere, nowhere, nowhere);
	if (instruction->opcode == IR_CALL)
		return translate_call(translator, instruction);
	if (instruction->opcode == IR_REFER)
		return translate_refer(translator, instruction);
	struct step step = { instruction, kind_of(translator, instruction->result),
			     kind_of(translator, instruction->a) };
	step.a = locate(translator, instruction->a);
	step.b = locate(translator, instruction->b);
	step.c = locate(translator, instruction->c);
	step.d = locate(translator, instruction->d);
	step.r = locate(translator, instruction->result);
	translate_step(translator, &step);
}

static void add_guards(const struct translator *translator)
{
	const struct activation *now = translator->now;
	struct program *program = translator->program;
	for (uint32_t at = now->function->instructions.count; at-- && now->flow->has_guards;) {
		const struct ir_instruction *instruction = &now->function->instructions.items[at];
		if (instruction->opcode != IR_TRY)
			continue;
		program->guards = memory_resize(program->guards, program->guard_count + 1, sizeof(*program->guards));
		program->guards[program->guard_count++] =
			(struct guard){ now->labels[at + 1], now->labels[instruction->extra],
					now->places[instruction->result].offset };
	}
}

void translate_body(struct translator *translator)
{
	struct activation *now = translator->now;
	const struct program *program = translator->program;
	int next_slot = translator->next_slot;
	uint32_t frame_top = translator->frame_top;
	uint32_t straight_from = program->cell_count; /* no jump leads to a cell after this one */
	translator->fusible = IR_NONE;
	for (; now->at < now->function->instructions.count; now->at++) {
		now->labels[now->at] = program->cell_count;
		translator->last_operation = IR_NONE;
		const struct ir_instruction *instruction = &now->function->instructions.items[now->at];
		if (now->flow->steps[now->at].is_target)
			straight_from = program->cell_count;
		translate_instruction(translator, instruction);
		if (instruction->opcode != IR_MOVE && (instruction->opcode < IR_AND || instruction->opcode > IR_NOT))
			straight_from = program->cell_count;
		else if (program->cell_count >= straight_from + 2)
			fuse_copy(translator);
		translator->fusible =
			now->flow->steps[now->at].reader == now->at + 1 ? translator->last_operation : IR_NONE;
		translator->next_slot = next_slot;
		translator->frame_top = frame_top;
	}
	now->labels[now->at] = program->cell_count;
	resolve_jumps(translator);
	add_guards(translator);
}
