#include <stdlib.h>
#include <string.h>

#include "engine/evaluate.h"
#include "engine/interpreter/translator.h"

enum {
	TYPE_COUNT = MACHINE_F64 + 1,
	TABLE_ENTRIES_PER_CASE = 16,
	MOST_JUMPS_FOLLOWED = 4
};

/* Passes over jumps that lead further on. Those that lead back look at the watchdog, so they stay. */
static uint32_t final_target(const struct activation *now, uint32_t target)
{
	const struct ir_function *function = now->function;
	for (int i = 0; i < MOST_JUMPS_FOLLOWED && target > now->at && target < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[target];
		if (instruction->opcode == IR_JUMP && instruction->extra > target)
			target = instruction->extra;
	}
	return target;
}

static void note_jump(struct translator *translator, uint32_t target, uint32_t entry)
{
	LIST_PUSH(&translator->arena, translator->now->jumps,
		  (struct jump){ translator->last_operation, final_target(translator->now, target), entry });
}

void add_jump(struct translator *translator, enum operation operation, struct place a, struct place b, uint32_t target)
{
	add_cell(translator, operation, nowhere, a, b);
	note_jump(translator, target, IR_NONE);
}

void resolve_jumps(struct translator *translator)
{
	const struct activation *now = translator->now;
	for (uint32_t i = 0; i < now->jumps.count; i++) {
		const struct jump *jump = &now->jumps.items[i];
		int32_t distance = (int32_t)(now->labels[jump->target] - jump->cell);
		if (jump->entry == IR_NONE)
			translator->program->cells[jump->cell].extra = distance;
		else
			memcpy(translator->program->constants.bytes + jump->entry, &distance, sizeof(distance));
	}
}

static void branch_on_comparison(struct translator *translator, const struct cell *test, bool wanted, uint32_t target)
{
	unsigned type = (test->operation - OP_EQUAL_U8) % TYPE_COUNT;
	enum operation family = test->operation - type;
	struct place a = source_a(test), b = source_b(test);
	if (wanted)
		add_jump(translator, test->operation + (OP_IF_EQUAL_U8 - OP_EQUAL_U8), a, b, target);
	else if (family == OP_EQUAL_U8 || family == OP_NOT_EQUAL_U8)
		add_jump(translator, (family == OP_EQUAL_U8 ? OP_IF_NOT_EQUAL_U8 : OP_IF_EQUAL_U8) + type, a, b,
			 target);
	else if (type >= MACHINE_F32)
		add_jump(translator,
			 (family == OP_LESS_U8 ? OP_UNLESS_LESS_F32 : OP_UNLESS_LESS_EQUAL_F32) + type - MACHINE_F32, a,
			 b, target);
	else
		add_jump(translator, (family == OP_LESS_U8 ? OP_IF_LESS_EQUAL_U8 : OP_IF_LESS_U8) + type, b, a, target);
}

/* Merges `i := i + step` with the test after it, which has been taken back. */
static bool branch_on_count(struct translator *translator, const struct cell *test, const struct ir_instruction *jump)
{
	const struct activation *now = translator->now;
	struct program *program = translator->program;
	bool is_wide = test->operation == OP_LESS_EQUAL_I32;
	if ((!is_wide && test->operation != OP_LESS_EQUAL_I16) || now->at < 2 ||
	    now->flow->steps[now->at - 1].is_target || jump[-2].opcode != IR_ADD || jump[-2].line != jump->line ||
	    now->labels[now->at - 2] + 1 != program->cell_count || now->labels[now->at - 1] != program->cell_count ||
	    program->sites[program->cell_count - 1] == DATA_SITE)
		return false;
	struct cell sum = program->cells[program->cell_count - 1];
	if (operand_type(translator, jump[-2].a)->kind != (is_wide ? IR_DINT : IR_INT) ||
	    !same_place(result_of(&sum), source_a(&sum)) || !same_place(result_of(&sum), source_a(test)))
		return false;
	program->cell_count--;
	add_cell(translator, OP_COUNT_I16 + is_wide, result_of(&sum), source_b(&sum), source_b(test));
	note_jump(translator, jump->extra, IR_NONE);
	return true;
}

static void branch_on_bits(struct translator *translator, const struct cell *test, bool wanted, uint32_t target)
{
	bool tests_any = test->operation < OP_NO_BITS_U8;
	unsigned size = test->operation - (tests_any ? OP_ANY_BITS_U8 : OP_NO_BITS_U8);
	add_jump(translator, (tests_any == wanted ? OP_IF_AND_U8 : OP_UNLESS_AND_U8) + size, source_a(test),
		 source_b(test), target);
}

void translate_branch(struct translator *translator, const struct step *step)
{
	static const struct {
		enum operation test, if_true, if_false;
	} fusions[] = {
		{ OP_NOT, OP_IF_NOT, OP_UNLESS_NOT },
		{ OP_AND_U8, OP_IF_AND_U8, OP_UNLESS_AND_U8 },
		{ OP_AND_NOT, OP_IF_AND_NOT, OP_UNLESS_AND_NOT },
		{ OP_OR_U8, OP_IF_OR, OP_UNLESS_OR },
	};
	bool wanted = step->instruction->opcode == IR_JUMP_IF;
	uint32_t target = step->instruction->extra;
	struct cell test;
	if (undo_last_cell(translator, step->a, OP_EQUAL_U8, OP_LESS_EQUAL_F64, &test)) {
		if (!wanted || !branch_on_count(translator, &test, step->instruction))
			branch_on_comparison(translator, &test, wanted, target);
		return;
	}
	if (undo_last_cell(translator, step->a, OP_ANY_BITS_U8, OP_NO_BITS_U64, &test))
		return branch_on_bits(translator, &test, wanted, target);
	for (size_t i = 0; i < COUNT_OF(fusions); i++)
		if (undo_last_cell(translator, step->a, fusions[i].test, fusions[i].test, &test))
			return add_jump(translator, wanted ? fusions[i].if_true : fusions[i].if_false, source_a(&test),
					source_b(&test), target);
	add_jump(translator, wanted ? OP_IF : OP_UNLESS, step->a, nowhere, target);
}

/* Adds the operation, with room for `count` entries among the constants, and returns their offset. */
static uint32_t add_switch(struct translator *translator, enum operation family, const struct step *step,
			   const void *entries, uint32_t count, size_t size, int64_t origin)
{
	struct place table = constant_bytes(translator, entries, count * size);
	add_cell(translator, family + machine_type(step->kind), (struct place){ .offset = count }, step->a, table);
	add_data(translator, nowhere, nowhere)->wide = origin;
	note_jump(translator, step->instruction->extra, IR_NONE);
	return table.offset;
}

static void add_table(struct translator *translator, const struct step *step, const struct ir_case *cases,
		      uint32_t size)
{
	int32_t *blank = memory_allocate(size, sizeof(*blank));
	uint32_t table =
		add_switch(translator, OP_TABLE_U8, step, blank, size, sizeof(*blank), cases->low.signed_value);
	uint64_t origin = cases->low.unsigned_value;
	free(blank);
	for (uint32_t i = 0; i < size; i++) {
		cases += i > cases->high.unsigned_value - origin;
		note_jump(translator,
			  i >= cases->low.unsigned_value - origin ? cases->target : step->instruction->extra,
			  table + i * sizeof(*blank));
	}
}

static void add_search(struct translator *translator, const struct step *step, const struct ir_case *cases)
{
	uint32_t count = step->instruction->count;
	struct switch_range *ranges = memory_allocate(count, sizeof(*ranges));
	int64_t origin = ir_kind_minimum(step->kind);
	for (uint32_t i = 0; i < count; i++) {
		ranges[i].low = cases[i].low.unsigned_value - (uint64_t)origin;
		ranges[i].high = cases[i].high.unsigned_value - (uint64_t)origin;
	}
	uint32_t table = add_switch(translator, OP_SEARCH_U8, step, ranges, count, sizeof(*ranges), origin);
	free(ranges);
	for (uint32_t i = 0; i < count; i++)
		note_jump(translator, cases[i].target,
			  table + i * sizeof(*ranges) + offsetof(struct switch_range, distance));
}

void translate_switch(struct translator *translator, const struct step *step)
{
	const struct ir_instruction *instruction = step->instruction;
	if (!instruction->count)
		return add_jump(translator, OP_JUMP, nowhere, nowhere, instruction->extra);
	const struct ir_case *cases = &translator->now->function->cases.items[instruction->list];
	uint64_t span = cases[instruction->count - 1].high.unsigned_value - cases->low.unsigned_value;
	if (span < (uint64_t)instruction->count * TABLE_ENTRIES_PER_CASE && span <= UINT16_MAX)
		add_table(translator, step, cases, (uint32_t)span + 1);
	else
		add_search(translator, step, cases);
}
