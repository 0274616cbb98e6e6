#include "runtime/mapping/area.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

enum {
	MAX_WRITE_BACKS = 1024
};

void area_open(struct area *area, struct arena *arena, const struct pss4k_area *layout, _Atomic uint64_t *stamps)
{
	area->layout = layout;
	area->stamps = stamps;
	area->data = arena_allocate(arena, layout->size, 1);
	area->valid = arena_allocate(arena, layout->size, 1);
	if (layout->direction != PSS4K_INPUT)
		return;
	area->used = arena_allocate(arena, layout->size, 1);
	area->expiry = arena_allocate(arena, expiry_size(1 + layout->expiry_count), 1);
	area_set_expiry(area, PSS4K_FOREVER, false, NULL, 0);
}

static size_t block_size(const struct pss4k_area *layout)
{
	return block_expiry_offset(layout->size) + expiry_size(1 + layout->expiry_count);
}

void area_open_exchange(struct area *area)
{
	area->exchange = exchange_create(block_size(area->layout));
}

void area_finish(struct area *area, struct arena *arena)
{
	if (area->exchange)
		exchange_touch(area->exchange, 0, block_size(area->layout));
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

void area_set_expiry(struct area *area, int64_t until_ns, bool needs_loop, const struct pss4k_expiry *parts,
		     uint32_t count)
{
	const struct pss4k_area *layout = area->layout;
	struct expiry *expiry = area->expiry;
	bool holds = layout->holds_invalid && !layout->failsafe;
	*expiry = (struct expiry){ .needs_loop = needs_loop,
				   .is_queued = layout->notify && !layout->failsafe,
				   .count = 1 + count };
	expiry->parts[0] = (struct pss4k_expiry){ 0, 8 * layout->size, until_ns, holds ? PSS4K_FOREVER : 0 };
	for (uint32_t index = 0; index < count; index++) {
		expiry->parts[1 + index] = parts[index];
		if (!holds)
			expiry->parts[1 + index].hold_ns = 0;
	}
	expiry_finish(expiry);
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
	memcpy(block->data + size, area->valid, size);
	memcpy((char *)block + block_expiry_offset(size), area->expiry, expiry_size(area->expiry->count));
	exchange_publish(area->exchange);
}

void area_invalidate(struct area *area)
{
	memset(area->data, 0, area->layout->size);
	memset(area->valid, 0, area->layout->size);
	area_set_expiry(area, PSS4K_FOREVER, false, NULL, 0);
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

static void expire_input(struct area *area)
{
	if (area->expiry->next_ns == PSS4K_FOREVER)
		return;
	int64_t now_ns = clock_monotonic_ns();
	if (now_ns < area->expiry->next_ns)
		return;
	expiry_apply(area->expiry, now_ns, PSS4K_FOREVER, area->data, area->valid);
	expiry_forget(area->expiry, now_ns);
}

void area_refresh(struct area *area)
{
	if (area->layout->direction == PSS4K_INPUT) {
		expire_input(area);
		return;
	}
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

/* A queued input that no cycle has run on is taken as it was published, even if its time has passed. */
static void adopt_input(struct area *area, struct area *old)
{
	uint32_t size = area->layout->size;
	const uint8_t *data = old->data, *valid = old->valid;
	const struct expiry *expiry = old->expiry;
	if (expiry->is_queued && old->unconsumed && old->exchange) {
		const struct block *block = exchange_published(old->exchange);
		data = block->data;
		valid = block->data + size;
		expiry = (const void *)((const char *)block + block_expiry_offset(size));
	}
	memcpy(area->data, data, size);
	memcpy(area->valid, valid, size);
	memcpy(area->expiry, expiry, expiry_size(expiry->count));
	area->expiry->is_queued &= old->unconsumed != 0;
	area_publish(area);
	area->unconsumed = old->unconsumed ? area->unconsumed : 0;
}

void area_adopt(struct area *area, struct area *old)
{
	uint32_t size = area->layout->size;
	if (area->layout->direction == PSS4K_INPUT) {
		adopt_input(area, old);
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
