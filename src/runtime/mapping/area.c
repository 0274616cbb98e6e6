#include "runtime/mapping/area.h"

#include <stdlib.h>
#include <string.h>

enum {
	MAX_WRITE_BACKS = 1024
};

void area_open(struct area *area, struct arena *arena, const struct pss4k_area *layout, _Atomic uint64_t *stamps)
{
	area->layout = layout;
	area->stamps = stamps;
	area->data = arena_allocate(arena, layout->size, 1);
	area->valid = arena_allocate(arena, layout->size, 1);
	if (layout->direction == PSS4K_INPUT)
		area->used = arena_allocate(arena, layout->size, 1);
}

void area_finish(struct area *area, struct arena *arena)
{
	if (area->exchange)
		exchange_touch(area->exchange, 0, sizeof(struct block) + 2 * area->layout->size);
	LIST_EACH(feed, area->feeds)
		feed_finish(feed);
	if (area->gate)
		LIST_EACH(feed, area->gate->signals)
			feed_finish(feed);
	if (!area->layout->writable)
		return;
	LIST_EACH(feed, area->feeds) {
		feed->mask = arena_allocate(arena, area->layout->size, 1);
		LIST_EACH(link, feed->links)
			link_fill(link, feed->mask, true);
	}
}

static void drop_write_back(struct area *area, uint32_t index)
{
	free(area->write_backs[index].data);
	memmove(area->write_backs + index, area->write_backs + index + 1,
		(--area->write_back_count - index) * sizeof(struct write_back));
}

void area_close(struct area *area)
{
	while (area->write_back_count)
		drop_write_back(area, area->write_back_count - 1);
	free(area->write_backs);
	exchange_destroy(area->exchange);
}

static bool is_all_valid(const struct area *area)
{
	uint8_t missing = 0;
	for (uint32_t index = 0; index < area->layout->size; index++)
		missing |= area->used[index] & ~area->valid[index];
	return !missing;
}

void area_publish(struct area *area)
{
	area->unconsumed = stamp_next(area->stamps);
	if (!area->exchange)
		return;
	uint32_t size = area->layout->size;
	enum validity validity = is_all_valid(area) ? VALIDITY_ALL : VALIDITY_PART;
	/* An output that holds its last valid value must see that value before it is gone. */
	if (validity != VALIDITY_ALL)
		LIST_EACH(served, area->served)
			area_refresh(*served);
	struct block *block = exchange_begin(area->exchange);
	*block = (struct block){ area->unconsumed, 0, validity };
	memcpy(block->data, area->data, size);
	if (validity == VALIDITY_PART)
		memcpy(block->data + size, area->valid, size);
	exchange_publish(area->exchange);
}

void area_invalidate(struct area *area)
{
	memset(area->data, 0, area->layout->size);
	memset(area->valid, 0, area->layout->size);
	area_publish(area);
}

/* Returns whether any feed has yet to see it. */
static bool show_write_back(struct area *area, const struct write_back *write)
{
	bool shown = false;
	LIST_EACH(feed, area->feeds) {
		if (feed->stamp > write->stamp)
			continue;
		for (uint32_t bit = 0; bit < write->bits.count; bit++) {
			if (!bit_get(feed->mask, write->bits.first + bit))
				continue;
			bit_put(area->data, write->bits.first + bit, bit_get(write->data, bit));
			shown = true;
		}
	}
	return shown;
}

void area_refresh(struct area *area)
{
	bool changed = area->gate ? output_gate_pass(area->gate, &area->feeds, area->data, area->valid)
				  : feeds_into_area(&area->feeds, area->data, area->valid,
						    area->layout->substitute == PSS4K_SUBSTITUTE_LAST_VALID);
	if (!changed)
		return;
	area->changed = true;
	for (uint32_t index = 0; index < area->write_back_count;)
		if (show_write_back(area, &area->write_backs[index]))
			index++;
		else
			drop_write_back(area, index);
}

/* Keeps the list short: a write replaces those that it covers, and a full list loses its oldest. */
static void make_room(struct area *area, struct bits bits)
{
	for (uint32_t index = area->write_back_count; index--;) {
		struct bits old = area->write_backs[index].bits;
		if (old.first >= bits.first && old.first + old.count <= bits.first + bits.count)
			drop_write_back(area, index);
	}
	if (area->write_back_count >= MAX_WRITE_BACKS && area->write_backs[0].stamp != WRITE_BACK_WAITING)
		drop_write_back(area, 0);
	area->write_backs = memory_resize(area->write_backs, area->write_back_count + 1, sizeof(struct write_back));
}

void area_write_back(struct area *area, struct bits bits, const uint8_t *data)
{
	area_refresh(area);
	bits_copy(area->data, bits.first, data, 0, bits.count);
	make_room(area, bits);
	struct write_back *write = &area->write_backs[area->write_back_count++];
	*write = (struct write_back){ bits, memory_copy(data, bytes_for_bits(bits.count)), WRITE_BACK_WAITING };
	if (!show_write_back(area, write))
		drop_write_back(area, area->write_back_count - 1);
}

void area_restamp(struct area *area, uint64_t from, uint64_t to)
{
	for (uint32_t index = 0; index < area->write_back_count; index++)
		if (area->write_backs[index].stamp == from)
			area->write_backs[index].stamp = to;
	/* A block that has seen them may already lie under them, so it must be applied once more. */
	LIST_EACH(feed, area->feeds)
		if (area->write_back_count && feed->stamp > to)
			feed->stamp = to;
}

void area_adopt(struct area *area, struct area *old)
{
	uint32_t size = area->layout->size;
	if (area->layout->direction == PSS4K_INPUT) {
		memcpy(area->data, old->data, size);
		memcpy(area->valid, old->valid, size);
		area_publish(area);
		area->unconsumed = old->unconsumed ? area->unconsumed : 0;
		return;
	}
	if (area->gate) {
		output_gate_suppress(area->gate, old->gate->suppressed);
		return;
	}
	area_refresh(old);
	if (area->layout->writable)
		memset(area->data, UINT8_MAX, size);
	LIST_EACH(feed, area->feeds) {
		feed->stamp = 0;
		feed->validity = VALIDITY_NONE;
		LIST_EACH(link, feed->links)
			link_fill(link, area->data, area->layout->substitute == PSS4K_SUBSTITUTE_LAST_VALID);
	}
	for (uint32_t index = 0; index < size; index++)
		area->data[index] &= old->data[index];
	area->write_backs = old->write_backs;
	area->write_back_count = old->write_back_count;
	old->write_backs = NULL;
	old->write_back_count = 0;
}
