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
