#include "engine/call_graph.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	BULKY_STEPS = 16
};

/* Tarjan's search for strongly connected components, with its recursion in `path`. */
struct search {
	struct call_graph *graph;
	struct visit {
		uint32_t number, lowest, next_instruction;
	} * visits;
	uint32_t *path, *pending;
	uint32_t path_length, pending_count, visited, ordered;
};

/* The next callee at or after instruction `*next`, or IR_NONE. */
static uint32_t next_callee(const struct ir_module *module, uint32_t function, uint32_t *next)
{
	const struct ir_function *code = &module->functions.items[function];
	while (*next < code->instructions.count) {
		const struct ir_instruction *instruction = &code->instructions.items[(*next)++];
		if (instruction->opcode == IR_CALL)
			return instruction->extra;
	}
	return IR_NONE;
}

static void enter(struct search *search, uint32_t function)
{
	search->visited++;
	search->visits[function] = (struct visit){ search->visited, search->visited, 0 };
	search->path[search->path_length++] = search->pending[search->pending_count++] = function;
}

static void lower(struct visit *visit, uint32_t number)
{
	if (number < visit->lowest)
		visit->lowest = number;
}

static void leave(struct search *search, uint32_t function)
{
	const struct visit *visit = &search->visits[function];
	if (--search->path_length)
		lower(&search->visits[search->path[search->path_length - 1]], visit->lowest);
	for (uint32_t member = IR_NONE; visit->lowest == visit->number && member != function;) {
		member = search->pending[--search->pending_count];
		search->graph->nodes[member].group = function;
		search->graph->order[search->ordered++] = member;
	}
}

static void search_from(struct search *search, uint32_t start)
{
	for (enter(search, start); search->path_length;) {
		uint32_t function = search->path[search->path_length - 1];
		uint32_t callee =
			next_callee(search->graph->module, function, &search->visits[function].next_instruction);
		if (callee == IR_NONE)
			leave(search, function);
		else if (!search->visits[callee].number)
			enter(search, callee);
		else if (search->graph->nodes[callee].group == IR_NONE)
			lower(&search->visits[function], search->visits[callee].number);
	}
}

static void find_groups(struct call_graph *graph)
{
	uint32_t count = graph->module->functions.count;
	struct arena arena = { 0 };
	struct search search = { .graph = graph,
				 .visits = ARENA_ARRAY(&arena, struct visit, count),
				 .path = ARENA_ARRAY(&arena, uint32_t, count),
				 .pending = ARENA_ARRAY(&arena, uint32_t, count) };
	for (uint32_t i = 0; i < count; i++)
		if (!search.visits[i].number)
			search_from(&search, i);
	arena_release(&arena);
}

static uint32_t operand_steps(const struct ir_module *module, const struct ir_function *function, uint32_t operand)
{
	if (operand == IR_NONE)
		return 0;
	return module->types.items[function->operands.items[operand].type].size / CALL_GRAPH_BYTES_PER_STEP;
}

/* Without what a callee takes. */
static uint32_t own_steps(const struct ir_module *module, const struct ir_function *function,
			  const struct ir_instruction *instruction)
{
	if (instruction->opcode == IR_REFER)
		return 1;
	uint32_t steps = 1 + operand_steps(module, function, instruction->result) +
			 operand_steps(module, function, instruction->a);
	return instruction->opcode == IR_FIND ? steps * (1 + operand_steps(module, function, instruction->b)) : steps;
}

static void count_steps(struct call_graph *graph, uint32_t index)
{
	const struct ir_function *function = &graph->module->functions.items[index];
	struct call_node *node = &graph->nodes[index];
	uint64_t steps = function->parameter_count;
	for (uint32_t i = 0; i < function->operands.count; i++)
		if (function->operands.items[i].kind == IR_LOCAL)
			steps += operand_steps(graph->module, function, i);
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[i];
		steps += own_steps(graph->module, function, instruction);
		if (instruction->opcode == IR_CALL) {
			steps += graph->nodes[instruction->extra].steps;
			node->recurs |= call_graph_recurs(graph, index, instruction->extra);
		}
	}
	node->steps = node->recurs || steps > CALL_GRAPH_LONG_RUN ? CALL_GRAPH_LONG_RUN + 1 : (uint32_t)steps;
}

const struct call_graph *call_graph_create(struct arena *arena, const struct ir_module *module)
{
	struct call_graph *graph = ARENA_NEW(arena, struct call_graph);
	graph->module = module;
	graph->order = ARENA_ARRAY(arena, uint32_t, module->functions.count);
	graph->nodes = ARENA_ARRAY(arena, struct call_node, module->functions.count);
	for (uint32_t i = 0, site = 0; i < module->functions.count;
	     site += module->functions.items[i++].instructions.count)
		graph->nodes[i] = (struct call_node){ .group = IR_NONE,
						      .is_library = module->functions.items[i].is_library,
						      .first_site = site };
	graph->nodes[module->initialiser].is_library = false;
	for (uint32_t i = 0; i < module->entries.count; i++)
		graph->nodes[module->entries.items[i]].is_library = false;
	find_groups(graph);
	for (uint32_t i = 0; i < module->functions.count; i++)
		count_steps(graph, graph->order[i]);
	return graph;
}

uint64_t call_graph_stack_size(const struct call_graph *graph, const uint64_t *frame_sizes)
{
	uint32_t count = graph->module->functions.count;
	uint64_t *needs = memory_allocate(count, sizeof(*needs)); /* by group */
	uint64_t most = 0, frame = 0, below = 0;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t function = graph->order[i], group = graph->nodes[function].group;
		frame = MAX(frame, frame_sizes[function]);
		for (uint32_t next = 0, callee; (callee = next_callee(graph->module, function, &next)) != IR_NONE;)
			below = MAX(below, needs[graph->nodes[callee].group]);
		if (function == group) { /* the last of its group */
			needs[group] = below + frame * (graph->nodes[function].recurs ? IR_MAX_CALL_DEPTH + 1 : 1);
			most = MAX(most, needs[group]);
			frame = below = 0;
		}
	}
	free(needs);
	return most;
}

bool *call_graph_reach(struct arena *arena, const struct call_graph *graph, const uint32_t *roots, uint32_t count)
{
	bool *reached = ARENA_ARRAY(arena, bool, graph->module->functions.count);
	LIST_OF(uint32_t) pending = { 0 };
	for (uint32_t i = 0; i < count; i++)
		LIST_PUSH(arena, pending, roots[i]);
	while (pending.count) {
		uint32_t function = pending.items[--pending.count];
		if (reached[function])
			continue;
		reached[function] = true;
		for (uint32_t next = 0, callee; (callee = next_callee(graph->module, function, &next)) != IR_NONE;)
			if (!reached[callee])
				LIST_PUSH(arena, pending, callee);
	}
	return reached;
}

bool call_graph_polls(const struct call_graph *graph, uint32_t function, const struct ir_instruction *instruction)
{
	if (graph->nodes[function].steps <= CALL_GRAPH_LONG_RUN)
		return false;
	if (instruction->opcode == IR_CALL)
		return graph->nodes[instruction->extra].steps > BULKY_STEPS;
	return own_steps(graph->module, &graph->module->functions.items[function], instruction) > BULKY_STEPS;
}

uint32_t call_graph_function_at(const struct call_graph *graph, uint32_t site)
{
	uint32_t low = 0, high = graph->module->functions.count;
	while (high - low > 1) {
		uint32_t middle = low + (high - low) / 2;
		if (graph->nodes[middle].first_site <= site)
			low = middle;
		else
			high = middle;
	}
	return low;
}
