#include "engine/interpreter/translator.h"

uint32_t current_site(const struct translator *translator)
{
	const struct activation *now = translator->now;
	const struct call_node *node = &translator->graph->nodes[now->index];
	return node->is_library ? now->caller_site : node->first_site + now->at;
}

struct cell *add_cell(struct translator *translator, enum operation operation, struct place r, struct place a,
		      struct place b)
{
	struct program *program = translator->program;
	if (program->cell_count == translator->capacity) {
		translator->capacity = translator->capacity * 2 + 64;
		program->cells = memory_resize(program->cells, translator->capacity, sizeof(*program->cells));
		program->sites = memory_resize(program->sites, translator->capacity, sizeof(*program->sites));
	}
	struct cell *cell = &program->cells[program->cell_count];
	*cell = (struct cell){ .operation = operation,
			       .r = r.offset,
			       .a = a.offset,
			       .b = b.offset,
			       .r_slot = r.slot,
			       .a_slot = a.slot,
			       .b_slot = b.slot };
	program->sites[program->cell_count] = current_site(translator);
	translator->last_operation = program->cell_count++;
	translator->fusible = IR_NONE;
	return cell;
}

struct cell *add_data(struct translator *translator, struct place a, struct place b)
{
	uint32_t owner = translator->last_operation;
	struct cell *cell = add_cell(translator, 0, nowhere, a, b);
	translator->last_operation = owner;
	translator->program->sites[translator->program->cell_count - 1] = DATA_SITE;
	return cell;
}

bool undo_last_cell(struct translator *translator, struct place source, enum operation first, enum operation last,
		    struct cell *cell)
{
	struct program *program = translator->program;
	if (translator->fusible == IR_NONE)
		return false;
	*cell = program->cells[translator->fusible];
	if (!same_place(result_of(cell), source) || cell->operation < first || cell->operation > last)
		return false;
	program->cell_count = translator->fusible;
	translator->fusible = IR_NONE;
	return true;
}

static const struct {
	enum operation plain, copies_first, copies_result;
} logic[] = {
	{ OP_AND_U8, OP_COPY_AND, OP_AND_COPY },
	{ OP_OR_U8, OP_COPY_OR, OP_OR_COPY },
	{ OP_AND_NOT, OP_COPY_AND_NOT, OP_AND_NOT_COPY },
};

static void replace_last_two(struct translator *translator, enum operation operation, struct place r, struct place a,
			     struct place b, struct place copy)
{
	translator->program->cell_count -= 2;
	struct cell *cell = add_cell(translator, operation, r, a, b);
	cell->small = (uint16_t)copy.slot;
	cell->extra = (int32_t)copy.offset;
	translator->last_operation = IR_NONE;
}

void fuse_copy(struct translator *translator)
{
	const struct program *program = translator->program;
	uint32_t count = program->cell_count;
	if (program->sites[count - 2] == DATA_SITE || program->sites[count - 1] == DATA_SITE)
		return;
	const struct cell first = program->cells[count - 2], second = program->cells[count - 1];
	struct place kept = result_of(&first), r = result_of(&second), a = source_a(&second), b = source_b(&second);
	for (size_t i = 0; i < COUNT_OF(logic); i++) {
		bool follows_copy = first.operation == OP_MOVE_U8 && second.operation == logic[i].plain;
		if (follows_copy && same_place(a, kept))
			replace_last_two(translator, logic[i].copies_first, r, source_a(&first), b, kept);
		else if (follows_copy && same_place(b, kept) && second.operation != OP_AND_NOT)
			replace_last_two(translator, logic[i].copies_first, r, source_a(&first), a, kept);
		else if (first.operation == logic[i].plain && second.operation == OP_MOVE_U8 && same_place(a, kept))
			replace_last_two(translator, logic[i].copies_result, kept, source_a(&first), source_b(&first),
					 r);
	}
}

static bool is_scalar_size(uint32_t size)
{
	return size == 1 || size == 2 || size == 4 || size == 8;
}

void add_move(struct translator *translator, struct place to, struct place from, uint32_t size)
{
	if (is_scalar_size(size))
		add_cell(translator, OP_MOVE_U8 + __builtin_ctz(size), to, from, nowhere);
	else if (size)
		add_cell(translator, OP_COPY, to, from, nowhere)->extra = (int32_t)size;
}

void add_clear(struct translator *translator, struct place place, uint32_t size)
{
	if (is_scalar_size(size))
		add_move(translator, place, zero, size);
	else if (size)
		add_cell(translator, OP_CLEAR, place, nowhere, nowhere)->extra = (int32_t)size;
}
