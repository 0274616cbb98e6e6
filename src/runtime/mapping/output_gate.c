#include "runtime/mapping/output_gate.h"

struct output_gate *output_gate_create(struct arena *arena, uint32_t size, const atomic_bool *major_error)
{
	struct output_gate *gate = ARENA_NEW(arena, struct output_gate);
	*gate = (struct output_gate){ .size = size,
				      .data = arena_allocate(arena, size, 1),
				      .valid = arena_allocate(arena, size, 1),
				      .suppressed = arena_allocate(arena, size, 1),
				      .enabled = arena_allocate(arena, size, 1),
				      .signal_valid = arena_allocate(arena, size, 1),
				      .major_error = major_error };
	return gate;
}

void output_gate_suppress(struct output_gate *gate, const uint8_t *mask)
{
	for (uint32_t index = 0; index < gate->size; index++) {
		uint8_t bits = mask ? mask[index] : 0;
		gate->is_stale |= bits != gate->suppressed[index];
		gate->suppressed[index] = bits;
	}
}

/* An invalid signal has its substitute value, which is FALSE. */
bool output_gate_enables(const struct output_gate *gate, const struct image_mapping *mapping)
{
	struct image_position first = mapping->runs.items[0].sink;
	return !gate->is_closed && bit_get(gate->enabled + first.offset, first.bit);
}

bool output_gate_pass(struct output_gate *gate, struct feeds *feeds, uint8_t *data, uint8_t *valid)
{
	gate->is_stale |= feeds_into_area(feeds, gate->data, gate->valid, false);
	gate->is_stale |= feeds_into_area(&gate->signals, gate->enabled, gate->signal_valid, false);
	bool is_closed = gate->major_error && atomic_load(gate->major_error);
	if (!gate->is_stale && is_closed == gate->is_closed)
		return false;
	gate->is_stale = false;
	gate->is_closed = is_closed;
	for (uint32_t index = 0; index < gate->size; index++) {
		uint8_t open = is_closed ? 0 : (uint8_t)~gate->suppressed[index];
		if (gate->major_error) /* FS outputs never show a value that their source merely holds */
			open &= gate->valid[index];
		data[index] = gate->data[index] & open;
		valid[index] = gate->valid[index] & open;
	}
	LIST_EACH(link, gate->controlled)
		if (!output_gate_enables(gate, link->mapping)) {
			link_fill(link, data, false);
			link_fill(link, valid, false);
		}
	return true;
}
