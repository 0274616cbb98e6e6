#include "engine/usage.h"

#include <stdlib.h>

/*
 * Each variable that code can name without an address is a cell: a root field, a borrowed parameter,
 * or "whatever references reach". Flags flow from a parameter to the cells passed for it.
 */
enum {
	ADDRESS_TAKEN = 1 << 2
};

struct cell {
	uint8_t flags;
	LIST_OF(uint32_t) arguments;
};

struct analysis {
	struct arena arena;
	const struct ir_module *module;
	struct cell *cells;
	uint32_t whole_root, targets; /* cells that follow those of the root's fields */
	uint32_t *first_parameter;    /* by function */
	bool *reached;
	LIST_OF(uint32_t) functions, changed, marked;
};

struct usage {
	struct analysis analysis;
	LIST_OF(uint32_t) addressed; /* the fields whose address is taken anywhere */
	uint32_t entry;              /* whose calls are listed */
	LIST_OF(const struct ir_instruction *) calls;
	struct field_uses uses;
};

static void mark(struct analysis *analysis, uint32_t cell, unsigned flags)
{
	if (cell == IR_NONE || (analysis->cells[cell].flags & flags) == flags)
		return;
	if (!analysis->cells[cell].flags)
		LIST_PUSH(&analysis->arena, analysis->marked, cell);
	analysis->cells[cell].flags |= flags;
	LIST_PUSH(&analysis->arena, analysis->changed, cell);
}

/* The cell that an operand lies in, or IR_NONE. Marks what is read to find it. */
static uint32_t cell_of(struct analysis *analysis, uint32_t function, uint32_t index)
{
	if (index == IR_NONE)
		return IR_NONE;
	const struct ir_operand *operand = &analysis->module->functions.items[function].operands.items[index];
	if (operand->kind == IR_CONSTANT || operand->kind == IR_LOCAL)
		return IR_NONE;
	if (operand->kind == IR_BORROWED)
		return analysis->first_parameter[function] + index;
	if (operand->kind == IR_ROOT)
		return analysis->whole_root;
	uint32_t base = cell_of(analysis, function, operand->base);
	if (operand->kind == IR_ELEMENT)
		mark(analysis, cell_of(analysis, function, operand->index), USAGE_READ);
	if (operand->kind == IR_TARGET) {
		mark(analysis, base, USAGE_READ);
		return analysis->targets;
	}
	bool in_root = analysis->module->functions.items[function].operands.items[operand->base].kind == IR_ROOT;
	return operand->kind == IR_FIELD && in_root ? operand->index : base;
}

static void reach(struct analysis *analysis, uint32_t function)
{
	if (!analysis->reached[function])
		LIST_PUSH(&analysis->arena, analysis->functions, function);
	analysis->reached[function] = true;
}

static void analyse_call(struct analysis *analysis, uint32_t function, const struct ir_instruction *call)
{
	const struct ir_function *functions = analysis->module->functions.items;
	reach(analysis, call->extra);
	for (uint32_t i = 0; i < call->count; i++) {
		uint32_t cell = cell_of(analysis, function, functions[function].arguments.items[call->list + i]);
		if (functions[call->extra].operands.items[i].kind != IR_BORROWED)
			mark(analysis, cell, USAGE_READ);
		else if (cell != IR_NONE)
			LIST_PUSH(&analysis->arena,
				  analysis->cells[analysis->first_parameter[call->extra] + i].arguments, cell);
	}
}

static void analyse_function(struct analysis *analysis, uint32_t function)
{
	const struct ir_function *code = &analysis->module->functions.items[function];
	for (uint32_t i = 0; i < code->instructions.count; i++) {
		const struct ir_instruction *instruction = &code->instructions.items[i];
		for (size_t source = 0; source < COUNT_OF(instruction->sources); source++)
			mark(analysis, cell_of(analysis, function, instruction->sources[source]),
			     instruction->opcode == IR_REFER ? ADDRESS_TAKEN : USAGE_READ);
		mark(analysis, cell_of(analysis, function, instruction->result), USAGE_WRITE);
		if (instruction->opcode == IR_CALL)
			analyse_call(analysis, function, instruction);
	}
}

static void analysis_start(struct analysis *analysis, const struct ir_module *module)
{
	uint32_t cells = module->types.items[module->root].field_count;
	*analysis = (struct analysis){ .module = module, .whole_root = cells, .targets = cells + 1 };
	cells += 2;
	analysis->first_parameter = ARENA_ARRAY(&analysis->arena, uint32_t, module->functions.count);
	analysis->reached = ARENA_ARRAY(&analysis->arena, bool, module->functions.count);
	for (uint32_t i = 0; i < module->functions.count; cells += module->functions.items[i++].parameter_count)
		analysis->first_parameter[i] = cells;
	analysis->cells = ARENA_ARRAY(&analysis->arena, struct cell, cells);
}

static void analyse_reached(struct analysis *analysis)
{
	for (uint32_t i = 0; i < analysis->functions.count; i++)
		analyse_function(analysis, analysis->functions.items[i]);
	while (analysis->changed.count) {
		const struct cell *cell = &analysis->cells[analysis->changed.items[--analysis->changed.count]];
		for (uint32_t i = 0; i < cell->arguments.count; i++)
			mark(analysis, cell->arguments.items[i], cell->flags);
	}
}

static uint32_t field_count(const struct analysis *analysis)
{
	return analysis->whole_root;
}

static void analysis_clear(struct analysis *analysis)
{
	LIST_EACH(cell, analysis->marked)
		analysis->cells[*cell].flags = 0;
	LIST_EACH(function, analysis->functions) {
		analysis->reached[*function] = false;
		for (uint32_t i = 0; i < analysis->module->functions.items[*function].parameter_count; i++)
			analysis->cells[analysis->first_parameter[*function] + i].arguments.count = 0;
	}
	analysis->marked.count = analysis->functions.count = 0;
}

struct usage *usage_create(const struct ir_module *module)
{
	struct usage *usage = memory_allocate(1, sizeof(*usage));
	struct analysis *analysis = &usage->analysis;
	usage->entry = IR_NONE;
	analysis_start(analysis, module);
	for (uint32_t i = 0; i < module->functions.count; i++)
		reach(analysis, i);
	analyse_reached(analysis);
	for (uint32_t i = 0; i < field_count(analysis); i++)
		if ((analysis->cells[i].flags | analysis->cells[analysis->whole_root].flags) & ADDRESS_TAKEN)
			LIST_PUSH(&analysis->arena, usage->addressed, i);
	analysis_clear(analysis);
	return usage;
}

void usage_destroy(struct usage *usage)
{
	arena_release(&usage->analysis.arena);
	free(usage);
}

static int compare_uses(const void *one, const void *other)
{
	uint32_t first = ((const struct field_use *)one)->field, second = ((const struct field_use *)other)->field;
	return (first > second) - (first < second);
}

static const struct field_uses *collect_uses(struct usage *usage)
{
	const unsigned accesses = USAGE_READ | USAGE_WRITE;
	struct analysis *analysis = &usage->analysis;
	const struct ir_field *fields = analysis->module->types.items[analysis->module->root].fields;
	analyse_reached(analysis);
	unsigned whole = analysis->cells[analysis->whole_root].flags & accesses;
	unsigned indirect = analysis->cells[analysis->targets].flags & accesses;
	for (uint32_t i = 0; whole && i < field_count(analysis); i++)
		mark(analysis, i, whole);
	for (uint32_t i = 0; indirect && i < usage->addressed.count; i++)
		mark(analysis, usage->addressed.items[i], indirect);
	usage->uses.list.count = analysis->changed.count = 0;
	LIST_EACH(cell, analysis->marked) {
		uint8_t flags = analysis->cells[*cell].flags & accesses;
		if (*cell < field_count(analysis) && flags && !(fields[*cell].flags & IR_FIELD_ALIAS))
			LIST_PUSH(&analysis->arena, usage->uses.list, (struct field_use){ *cell, flags });
	}
	if (usage->uses.list.count)
		qsort(usage->uses.list.items, usage->uses.list.count, sizeof(struct field_use), compare_uses);
	analysis_clear(analysis);
	return &usage->uses;
}

const struct field_uses *usage_of_entry(struct usage *usage, uint32_t entry)
{
	reach(&usage->analysis, usage->analysis.module->entries.items[entry]);
	return collect_uses(usage);
}

/* An entry does nothing but call its programs, in their order. */
const struct field_uses *usage_of_program(struct usage *usage, uint32_t entry, uint32_t position)
{
	struct analysis *analysis = &usage->analysis;
	uint32_t function = analysis->module->entries.items[entry];
	if (entry != usage->entry) {
		usage->entry = entry;
		usage->calls.count = 0;
		LIST_EACH(instruction, analysis->module->functions.items[function].instructions)
			if (instruction->opcode == IR_CALL)
				LIST_PUSH(&analysis->arena, usage->calls, instruction);
	}
	if (position >= usage->calls.count)
		return usage_of_entry(usage, entry);
	analyse_call(analysis, function, usage->calls.items[position]);
	return collect_uses(usage);
}
