/*
 * A reader enters the current slot by counting itself in the word that names it, and later counts
 * itself out at the slot. A slot is free when both counts agree. Each reader holds one slot at most,
 * so two more than there are readers always leave the writer a free one.
 */
#include "runtime/mapping/exchange.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/memory.h"

struct slot {
	void *block;
	uint32_t entered; /* writer only; final once the slot is no longer current */
	_Atomic uint32_t left;
};

struct exchange {
	_Atomic uint64_t current; /* the slot in the upper half, and the readers that entered it in the lower */
	struct slot *slots;
	uint32_t slot_count;
	uint32_t published, filling;
	size_t size;
};

static void add_slot(struct exchange *exchange)
{
	exchange->slots = memory_resize(exchange->slots, exchange->slot_count + 1, sizeof(struct slot));
	exchange->slots[exchange->slot_count++] = (struct slot){ .block = memory_allocate(1, exchange->size) };
}

struct exchange *exchange_create(size_t size)
{
	struct exchange *exchange = memory_allocate(1, sizeof(*exchange));
	exchange->size = size;
	add_slot(exchange);
	add_slot(exchange);
	return exchange;
}

void exchange_destroy(struct exchange *exchange)
{
	if (!exchange)
		return;
	for (uint32_t index = 0; index < exchange->slot_count; index++)
		free(exchange->slots[index].block);
	free(exchange->slots);
	free(exchange);
}

struct exchange_reader exchange_add_reader(struct exchange *exchange)
{
	add_slot(exchange);
	return (struct exchange_reader){ exchange, atomic_fetch_add(&exchange->current, 1) >> 32 };
}

void exchange_touch(struct exchange *exchange, size_t offset, size_t size)
{
	for (uint32_t index = 0; index < exchange->slot_count; index++)
		memory_touch((char *)exchange->slots[index].block + offset, size);
}

void *exchange_begin(struct exchange *exchange)
{
	for (uint32_t index = 0;; index = (index + 1) % exchange->slot_count) {
		struct slot *slot = &exchange->slots[index];
		if (index != exchange->published &&
		    atomic_load_explicit(&slot->left, memory_order_acquire) == slot->entered) {
			exchange->filling = index;
			return slot->block;
		}
	}
}

void exchange_publish(struct exchange *exchange)
{
	atomic_store_explicit(&exchange->slots[exchange->filling].left, 0, memory_order_relaxed);
	uint64_t before = atomic_exchange(&exchange->current, (uint64_t)exchange->filling << 32);
	exchange->slots[exchange->published].entered = (uint32_t)before;
	exchange->published = exchange->filling;
}

const void *exchange_published(const struct exchange *exchange)
{
	return exchange->slots[exchange->published].block;
}

const void *exchange_latest(struct exchange_reader *reader)
{
	struct exchange *exchange = reader->exchange;
	if (atomic_load(&exchange->current) >> 32 != reader->slot) {
		atomic_fetch_add_explicit(&exchange->slots[reader->slot].left, 1, memory_order_release);
		reader->slot = atomic_fetch_add(&exchange->current, 1) >> 32;
	}
	return exchange->slots[reader->slot].block;
}
