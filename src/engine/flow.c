#include "engine/flow.h"

#include <stdlib.h>

#include "engine/evaluate.h"

/* A run is the code from one jump target to the next: its start dominates the rest. */
struct trace {
	const struct ir_module *module;
	const struct ir_function *function;
	struct flow *flow;
	uint32_t at, run_start;
	bool has_branched;
	struct history {
		uint32_t writer;      /* the last instruction that wrote all of it, plus one */
		bool written_at_once; /* before the first branch, and before any read */
		bool read_unwritten;
	} * histories;
	uint32_t *reads; /* of each instruction's result */
};

static void note_use(struct trace *trace, uint32_t operand)
{
	struct flow_local *local = &trace->flow->locals[operand];
	if (!local->is_used)
		local->first = trace->at;
	local->last = trace->at;
	local->is_used = true;
}

/* Notes every local that an operand depends on; a write to a part of one reads the rest. */
static void note_read(struct trace *trace, uint32_t index, bool exposes, bool writes)
{
	const struct ir_operand *operand = &trace->function->operands.items[index];
	if (operand->kind == IR_ELEMENT)
		note_read(trace, operand->index, false, false);
	if (operand->kind == IR_TARGET)
		note_read(trace, operand->base, false, false);
	else if (operand->kind >= IR_FIELD)
		note_read(trace, operand->base, exposes || operand->kind == IR_VIEW, writes);
	if (operand->kind != IR_LOCAL && operand->kind != IR_BORROWED)
		return;
	struct flow_local *local = &trace->flow->locals[index];
	struct history *history = &trace->histories[index];
	note_use(trace, index);
	local->is_exposed |= exposes;
	local->is_written |= writes;
	if (history->writer > trace->run_start) {
		trace->reads[history->writer - 1]++;
		trace->flow->steps[history->writer - 1].reader = trace->at;
	} else {
		local->outlives_block = true;
		history->read_unwritten |= !history->written_at_once;
	}
}

static void note_write(struct trace *trace, uint32_t index)
{
	if (trace->function->operands.items[index].kind != IR_LOCAL) {
		note_read(trace, index, false, true);
		return;
	}
	note_use(trace, index);
	trace->flow->locals[index].is_written = true;
	trace->histories[index].writer = trace->at + 1;
	trace->histories[index].written_at_once |= !trace->has_branched;
}

static void note_instruction(struct trace *trace, const struct ir_instruction *instruction)
{
	for (size_t i = 0; i < COUNT_OF(instruction->sources); i++)
		if (instruction->sources[i] != IR_NONE)
			note_read(trace, instruction->sources[i], instruction->opcode == IR_REFER, false);
	for (uint32_t i = 0; instruction->opcode == IR_CALL && i < instruction->count; i++) {
		bool is_by_reference =
			trace->module->functions.items[instruction->extra].operands.items[i].kind == IR_BORROWED;
		note_read(trace, trace->function->arguments.items[instruction->list + i], is_by_reference,
			  is_by_reference);
	}
	if (instruction->opcode == IR_TRY)
		note_read(trace, instruction->result, true, true);
	else if (instruction->result != IR_NONE)
		note_write(trace, instruction->result);
	trace->has_branched |= ir_has_target(instruction->opcode);
}

static void mark_targets(const struct ir_function *function, struct flow_step *steps)
{
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[i];
		if (ir_has_target(instruction->opcode))
			steps[instruction->extra].is_target = true;
		for (uint32_t j = 0; instruction->opcode == IR_SWITCH && j < instruction->count; j++)
			steps[function->cases.items[instruction->list + j].target].is_target = true;
	}
}

static void mark_guards(const struct ir_function *function, struct flow *flow)
{
	const struct ir_instruction *instructions = function->instructions.items;
	for (uint32_t i = 0, guard = IR_NONE; i < function->instructions.count; i++) {
		while (guard != IR_NONE && instructions[guard].extra <= i)
			guard = flow->steps[guard].guard;
		flow->steps[i].guard = guard;
		guard = instructions[i].opcode == IR_TRY ? i : guard;
		flow->has_guards |= guard != IR_NONE;
	}
}

static uint32_t zeroed_size(const struct trace *trace, uint32_t index)
{
	const struct ir_operand *operand = &trace->function->operands.items[index];
	const struct ir_type *type = &trace->module->types.items[operand->type];
	bool is_string = ir_kind_is(type->kind, IR_CLASS_STRING);
	if (operand->kind != IR_LOCAL || index < trace->function->parameter_count)
		return 0;
	/* Writing a string leaves the bytes after its terminator. */
	if (is_string && trace->flow->locals[index].is_exposed)
		return type->size;
	if (!trace->histories[index].read_unwritten)
		return 0;
	return is_string ? ir_kinds[type->kind].size : type->size;
}

static void finish_locals(const struct trace *trace)
{
	const struct ir_function *function = trace->function;
	for (uint32_t i = 0; i < function->operands.count; i++)
		trace->flow->locals[i].zeroed_size = zeroed_size(trace, i);
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct flow_local *local =
			trace->reads[i] == 1 ? &trace->flow->locals[function->instructions.items[i].result] : NULL;
		if (!local || local->outlives_block || local->is_exposed)
			trace->flow->steps[i].reader = IR_NONE;
	}
}

const struct flow *flow_create(struct arena *arena, const struct ir_module *module, const struct ir_function *function)
{
	struct flow *flow = ARENA_NEW(arena, struct flow);
	flow->steps = ARENA_ARRAY(arena, struct flow_step, function->instructions.count);
	flow->locals = ARENA_ARRAY(arena, struct flow_local, function->operands.count);
	struct trace trace = { .module = module, .function = function, .flow = flow };
	trace.histories = memory_allocate(function->operands.count, sizeof(*trace.histories));
	trace.reads = memory_allocate(function->instructions.count, sizeof(*trace.reads));
	mark_targets(function, flow->steps);
	mark_guards(function, flow);
	for (; trace.at < function->instructions.count; trace.at++) {
		if (flow->steps[trace.at].is_target)
			trace.run_start = trace.at;
		note_instruction(&trace, &function->instructions.items[trace.at]);
	}
	finish_locals(&trace);
	free(trace.histories);
	free(trace.reads);
	return flow;
}

uint32_t flow_constant_offset(const struct ir_module *module, const struct ir_function *function,
			      const struct ir_operand *element)
{
	const struct ir_operand *index = &function->operands.items[element->index];
	const struct ir_type *array = &module->types.items[function->operands.items[element->base].type];
	if (index->kind != IR_CONSTANT ||
	    (index->value.signed_value < 0 && !ir_kind_is_signed(module->types.items[index->type].kind)))
		return IR_NONE;
	uint64_t position = index->value.unsigned_value - (uint64_t)array->low;
	return position < array->length ? (uint32_t)position * module->types.items[array->element].size : IR_NONE;
}

uint32_t flow_extent(const struct ir_function *function, uint32_t operand)
{
	while (function->operands.items[operand].kind == IR_ELEMENT)
		operand = function->operands.items[operand].base;
	return operand;
}

bool flow_same_variable(const struct ir_function *function, uint32_t one, uint32_t other)
{
	const struct ir_operand *first = &function->operands.items[one], *second = &function->operands.items[other];
	if (first->kind != second->kind)
		return false;
	if (first->kind == IR_FIELD)
		return first->index == second->index && flow_same_variable(function, first->base, second->base);
	return first->kind == IR_ROOT || (first->kind < IR_FIELD && one == other);
}
