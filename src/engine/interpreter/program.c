#include <stdlib.h>

#include "engine/interpreter/translator.h"

/* Callees have their notes already, unless they recur. */
static void take_notes(struct translator *translator, uint32_t index)
{
	const struct ir_function *function = &translator->module->functions.items[index];
	struct function_notes *notes = &translator->notes[index];
	notes->flow = flow_create(&translator->arena, translator->module, function);
	notes->constants = ARENA_ARRAY(&translator->arena, uint32_t, function->operands.count);
	for (uint32_t i = 0; i < function->operands.count; i++)
		if (function->operands.items[i].kind == IR_LOCAL)
			notes->locals_size += translator->module->types.items[function->operands.items[i].type].size;
	uint64_t size = function->instructions.count;
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[i];
		if (instruction->opcode == IR_CALL || instruction->opcode == IR_SWITCH)
			size += instruction->count;
		if (instruction->opcode == IR_CALL && is_inlined(translator, instruction->extra))
			size += translator->notes[instruction->extra].size;
	}
	notes->size = size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
}

static void link_calls(const struct translator *translator)
{
	const struct program *program = translator->program;
	for (uint32_t i = 0; i < translator->calls.count; i++) {
		const struct call *call = &translator->calls.items[i];
		const struct routine *callee = &program->routines[call->callee];
		program->cells[call->cell].extra = (int32_t)(callee->start - call->cell);
		program->cells[call->cell].b = program->routines[call->caller].frame_size + callee->slots_size;
	}
}

static void thread(struct program *program)
{
	const void *const *handlers = program_handlers();
	program->cells = memory_resize(program->cells, program->cell_count, sizeof(*program->cells));
	for (uint32_t i = 0; i < program->cell_count; i++)
		if (program->sites[i] != DATA_SITE)
			program->cells[i].handler = handlers[program->cells[i].operation];
}

static size_t measure_stack(struct translator *translator)
{
	uint64_t *sizes = ARENA_ARRAY(&translator->arena, uint64_t, translator->module->functions.count);
	for (uint32_t i = 0; i < translator->module->functions.count; i++)
		sizes[i] = translator->program->routines[i].slots_size + translator->program->routines[i].frame_size;
	return call_graph_stack_size(translator->graph, sizes);
}

struct program *program_create(const struct call_graph *graph, const uint32_t *roots, uint32_t count, bool wrap)
{
	const struct ir_module *module = graph->module;
	struct program *program = memory_allocate(1, sizeof(*program));
	program->routines = memory_allocate(module->functions.count, sizeof(*program->routines));
	program->memory_size = ir_memory_size(module);
	program->wrap = wrap;
	struct translator translator = { .module = module, .graph = graph, .program = program };
	translator.notes = ARENA_ARRAY(&translator.arena, struct function_notes, module->functions.count);
	constant_bytes(&translator, &(struct ir_reference){ 0 }, sizeof(struct ir_reference));
	const bool *reached = call_graph_reach(&translator.arena, graph, roots, count);
	for (uint32_t i = 0; i < module->functions.count; i++)
		if (reached[graph->order[i]])
			take_notes(&translator, graph->order[i]);
	for (uint32_t i = 0; i < count; i++)
		LIST_PUSH(&translator.arena, translator.wanted, roots[i]);
	while (translator.wanted.count) {
		uint32_t function = translator.wanted.items[--translator.wanted.count];
		if (!program->routines[function].frame_size)
			translate_routine(&translator, function);
	}
	link_calls(&translator);
	thread(program);
	program->stack_size = measure_stack(&translator);
	arena_release(&translator.arena);
	return program;
}

void program_destroy(struct program *program)
{
	if (!program)
		return;
	free(program->cells);
	free(program->sites);
	free(program->guards);
	free(program->routines);
	text_release(&program->constants);
	free(program);
}

size_t program_stack_size(const struct program *program)
{
	return program->stack_size;
}
