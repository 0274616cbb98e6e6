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

struct survey {
	struct arena arena;
	const struct ir_module *module;
	struct cell *cells;
	uint32_t whole_root, targets; /* cells that follow those of the root's fields */
	uint32_t *first_parameter;    /* by function */
	bool *reached;
	LIST_OF(uint32_t) functions, changed;
};

static void mark(struct survey *survey, uint32_t cell, unsigned flags)
{
	if (cell == IR_NONE || (survey->cells[cell].flags & flags) == flags)
		return;
	survey->cells[cell].flags |= flags;
	LIST_PUSH(&survey->arena, survey->changed, cell);
}

/* The cell that an operand lies in, or IR_NONE. Marks what is read to find it. */
static uint32_t cell_of(struct survey *survey, uint32_t function, uint32_t index)
{
	if (index == IR_NONE)
		return IR_NONE;
	const struct ir_operand *operand = &survey->module->functions.items[function].operands.items[index];
	if (operand->kind == IR_CONSTANT || operand->kind == IR_LOCAL)
		return IR_NONE;
	if (operand->kind == IR_BORROWED)
		return survey->first_parameter[function] + index;
	if (operand->kind == IR_ROOT)
		return survey->whole_root;
	uint32_t base = cell_of(survey, function, operand->base);
	if (operand->kind == IR_ELEMENT)
		mark(survey, cell_of(survey, function, operand->index), USAGE_READ);
	if (operand->kind == IR_TARGET) {
		mark(survey, base, USAGE_READ);
		return survey->targets;
	}
	bool in_root = survey->module->functions.items[function].operands.items[operand->base].kind == IR_ROOT;
	return operand->kind == IR_FIELD && in_root ? operand->index : base;
}

static void reach(struct survey *survey, uint32_t function)
{
	if (!survey->reached[function])
		LIST_PUSH(&survey->arena, survey->functions, function);
	survey->reached[function] = true;
}

static void survey_call(struct survey *survey, uint32_t function, const struct ir_instruction *call)
{
	const struct ir_function *functions = survey->module->functions.items;
	reach(survey, call->extra);
	for (uint32_t i = 0; i < call->count; i++) {
		uint32_t cell = cell_of(survey, function, functions[function].arguments.items[call->list + i]);
		if (functions[call->extra].operands.items[i].kind != IR_BORROWED)
			mark(survey, cell, USAGE_READ);
		else if (cell != IR_NONE)
			LIST_PUSH(&survey->arena, survey->cells[survey->first_parameter[call->extra] + i].arguments,
				  cell);
	}
}

static void survey_function(struct survey *survey, uint32_t function)
{
	const struct ir_function *code = &survey->module->functions.items[function];
	for (uint32_t i = 0; i < code->instructions.count; i++) {
		const struct ir_instruction *instruction = &code->instructions.items[i];
		for (size_t source = 0; source < COUNT_OF(instruction->sources); source++)
			mark(survey, cell_of(survey, function, instruction->sources[source]),
			     instruction->opcode == IR_REFER ? ADDRESS_TAKEN : USAGE_READ);
		mark(survey, cell_of(survey, function, instruction->result), USAGE_WRITE);
		if (instruction->opcode == IR_CALL)
			survey_call(survey, function, instruction);
	}
}

static void survey_start(struct survey *survey, const struct ir_module *module)
{
	uint32_t cells = module->types.items[module->root].field_count;
	*survey = (struct survey){ .module = module, .whole_root = cells, .targets = cells + 1 };
	cells += 2;
	survey->first_parameter = ARENA_ARRAY(&survey->arena, uint32_t, module->functions.count);
	survey->reached = ARENA_ARRAY(&survey->arena, bool, module->functions.count);
	for (uint32_t i = 0; i < module->functions.count; cells += module->functions.items[i++].parameter_count)
		survey->first_parameter[i] = cells;
	survey->cells = ARENA_ARRAY(&survey->arena, struct cell, cells);
}

static void survey_reached(struct survey *survey)
{
	for (uint32_t i = 0; i < survey->functions.count; i++)
		survey_function(survey, survey->functions.items[i]);
	while (survey->changed.count) {
		const struct cell *cell = &survey->cells[survey->changed.items[--survey->changed.count]];
		for (uint32_t i = 0; i < cell->arguments.count; i++)
			mark(survey, cell->arguments.items[i], cell->flags);
	}
}

static unsigned field_flags(const struct survey *survey, uint32_t field)
{
	return survey->cells[field].flags | survey->cells[survey->whole_root].flags;
}

/* An entry does nothing but call its programs, in their order. */
static const struct ir_instruction *find_call(const struct ir_function *entry, uint32_t position)
{
	LIST_EACH(instruction, entry->instructions)
		if (instruction->opcode == IR_CALL && !position--)
			return instruction;
	return NULL;
}

uint8_t *usage_of_entry(const struct ir_module *module, uint32_t entry)
{
	return usage_of_program(module, entry, IR_NONE);
}

uint8_t *usage_of_program(const struct ir_module *module, uint32_t entry, uint32_t position)
{
	uint32_t function = module->entries.items[entry];
	const struct ir_instruction *call = find_call(&module->functions.items[function], position);
	const unsigned accesses = USAGE_READ | USAGE_WRITE;
	const struct ir_type *root = &module->types.items[module->root];
	struct survey own, all;
	survey_start(&own, module);
	if (call)
		survey_call(&own, function, call);
	else
		reach(&own, function);
	survey_reached(&own);
	unsigned indirect = own.cells[own.targets].flags & accesses;
	survey_start(&all, module);
	for (uint32_t i = 0; indirect && i < module->functions.count; i++)
		reach(&all, i);
	survey_reached(&all);
	uint8_t *usage = memory_allocate(root->field_count + 1, 1);
	for (uint32_t i = 0; i < root->field_count; i++)
		if (!(root->fields[i].flags & IR_FIELD_ALIAS))
			usage[i] = (field_flags(&own, i) & accesses) |
				   (field_flags(&all, i) & ADDRESS_TAKEN ? indirect : 0);
	arena_release(&own.arena);
	arena_release(&all.arena);
	return usage;
}
