/*
 * A field with one writer is copied whole. A field with several is contested: it is divided into cells, each with
 * the stamp of its last change, and cells are grouped into chunks so that what has not changed is passed over fast.
 * All blocks of a resource have one layout, of which a task touches only its parts.
 */
#include "runtime/mapping/shared_variables.h"

#include <stdlib.h>
#include <string.h>

#include "base/rounding.h"
#include "runtime/mapping/block.h"
#include "runtime/mapping/exchange.h"
#include "runtime/mapping/ranges.h"

enum {
	CELLS_IN_CHUNK = 64
};

struct cell {
	uint32_t offset, size;
};

struct chunk {
	struct range range;
	uint32_t first_cell, cell_count;
	size_t stamps; /* its own, then one for each cell; an index into those of a block */
};

/* What two tasks, or one task and the rest, have in common. */
struct parts {
	LIST_OF(struct range) whole;
	LIST_OF(const struct chunk *) chunks;
};

struct peer {
	struct exchange_reader reader;
	uint64_t seen;
	struct parts parts;
};

struct shared_copy {
	struct shared_variables *shared;
	struct exchange *exchange; /* NULL if it writes nothing that is shared */
	struct parts written;
	LIST_OF(const struct chunk *) used;
	struct block *agreed; /* contested cells as last imported or exported */
	LIST_OF(struct peer) peers;
	uint8_t *mirror; /* or NULL */
};

struct shared_variables {
	struct arena arena;
	_Atomic uint64_t *stamps;
	LIST_OF(struct cell) cells;
	uint32_t data_size; /* a block's stamps follow its data */
	size_t stamp_count;
	struct shared_copy copies[IMAGE_MAX_TASKS];
	struct parts *between; /* [writer * task_count + reader] */
	uint32_t task_count;
};

static uint64_t *stamps_of(const struct shared_variables *shared, const struct block *block, const struct chunk *chunk)
{
	return (uint64_t *)(block->data + shared->data_size) + chunk->stamps;
}

static void add_cells(struct shared_variables *shared, const struct ir_module *module, uint32_t type_index,
		      uint32_t offset)
{
	const struct ir_type *type = &module->types.items[type_index];
	if (!type->size)
		return;
	if (type->kind == IR_ARRAY) {
		for (uint32_t index = 0; index < type->length; index++)
			add_cells(shared, module, type->element,
				  offset + index * module->types.items[type->element].size);
	} else if (type->kind == IR_STRUCT && !type->is_union) {
		for (const struct ir_field *field = type->fields; field < type->fields + type->field_count; field++)
			if (!(field->flags & IR_FIELD_ALIAS))
				add_cells(shared, module, field->type, offset + field->offset);
	} else {
		LIST_PUSH(&shared->arena, shared->cells, (struct cell){ offset, type->size });
	}
}

static int compare_cells(const void *one, const void *other)
{
	const struct cell *first = one, *second = other;
	return (first->offset > second->offset) - (first->offset < second->offset);
}

static void add_chunk(struct shared_variables *shared, const struct owned_field *field, const struct chunk *chunk)
{
	for (uint32_t task = 0; task < shared->task_count; task++) {
		if (field->users & task_bit(task))
			LIST_PUSH(&shared->arena, shared->copies[task].used, chunk);
		if (!(field->writers & task_bit(task)))
			continue;
		LIST_PUSH(&shared->arena, shared->copies[task].written.chunks, chunk);
		for (uint32_t reader = 0; reader < shared->task_count; reader++)
			if (reader != task && field->users & task_bit(reader))
				LIST_PUSH(&shared->arena, shared->between[task * shared->task_count + reader].chunks,
					  chunk);
	}
}

static void add_contested(struct shared_variables *shared, const struct ir_module *module,
			  const struct owned_field *field)
{
	uint32_t first = shared->cells.count;
	add_cells(shared, module, field->type, field->offset);
	if (first < shared->cells.count)
		qsort(shared->cells.items + first, shared->cells.count - first, sizeof(struct cell), compare_cells);
	for (; first < shared->cells.count; first += CELLS_IN_CHUNK) {
		uint32_t count =
			shared->cells.count - first < CELLS_IN_CHUNK ? shared->cells.count - first : CELLS_IN_CHUNK;
		const struct cell *cell = &shared->cells.items[first], *last = cell + count - 1;
		struct range range = { cell->offset, last->offset + last->size - cell->offset,
				       shared->data_size + cell->offset - field->offset };
		struct chunk *chunk = ARENA_NEW(&shared->arena, struct chunk);
		*chunk = (struct chunk){ range, first, count, shared->stamp_count };
		shared->stamp_count += 1 + count;
		add_chunk(shared, field, chunk);
	}
}

static void add_range(struct shared_variables *shared, struct parts *parts, struct range range)
{
	struct range *last = parts->whole.count ? &parts->whole.items[parts->whole.count - 1] : NULL;
	if (last && last->offset + last->size == range.offset && last->packed + last->size == range.packed)
		last->size += range.size;
	else
		LIST_PUSH(&shared->arena, parts->whole, range);
}

static void add_whole(struct shared_variables *shared, const struct owned_field *field)
{
	struct range range = { field->offset, field->size, shared->data_size };
	add_range(shared, &shared->copies[field->home].written, range);
	for (uint32_t reader = 0; reader < shared->task_count; reader++)
		if (reader != field->home && field->users & task_bit(reader))
			add_range(shared, &shared->between[field->home * shared->task_count + reader], range);
}

static bool is_empty(const struct parts *parts)
{
	return !parts->whole.count && !parts->chunks.count;
}

static size_t block_size(const struct shared_variables *shared)
{
	return sizeof(struct block) + shared->data_size + shared->stamp_count * sizeof(uint64_t);
}

static void open_exchange(struct shared_variables *shared, uint32_t writer)
{
	struct shared_copy *copy = &shared->copies[writer];
	copy->exchange = exchange_create(block_size(shared));
	for (uint32_t reader = 0; reader < shared->task_count; reader++) {
		const struct parts *parts = &shared->between[writer * shared->task_count + reader];
		if (!is_empty(parts))
			LIST_PUSH(&shared->arena, shared->copies[reader].peers,
				  (struct peer){ exchange_add_reader(copy->exchange), 0, *parts });
	}
	size_t data = offsetof(struct block, data);
	exchange_touch(copy->exchange, 0, data);
	LIST_EACH(range, copy->written.whole)
		exchange_touch(copy->exchange, data + range->packed, range->size);
	LIST_EACH(chunk, copy->written.chunks) {
		exchange_touch(copy->exchange, data + (*chunk)->range.packed, (*chunk)->range.size);
		exchange_touch(copy->exchange, data + shared->data_size + (*chunk)->stamps * sizeof(uint64_t),
			       (1 + (*chunk)->cell_count) * sizeof(uint64_t));
	}
}

struct shared_variables *shared_variables_create(const struct ir_module *module, const struct ownership *ownership,
						 uint32_t task_count, _Atomic uint64_t *stamps)
{
	struct shared_variables *shared = memory_allocate(1, sizeof(*shared));
	shared->stamps = stamps;
	shared->task_count = task_count;
	shared->between = ARENA_ARRAY(&shared->arena, struct parts, task_count * task_count);
	for (uint32_t index = 0; index < ownership->fields.count; index++) {
		const struct owned_field *field = &ownership->fields.items[index];
		if (field->is_scratch || field->users == task_bit(field->home))
			continue;
		if (field->writers == task_bit(field->home))
			add_whole(shared, field);
		else
			add_contested(shared, module, field);
		shared->data_size += field->size;
	}
	shared->data_size = round_up(shared->data_size, sizeof(uint64_t));
	for (uint32_t task = 0; task < task_count; task++) {
		struct shared_copy *copy = &shared->copies[task];
		copy->shared = shared;
		if (!is_empty(&copy->written))
			open_exchange(shared, task);
		if (copy->used.count)
			copy->agreed = memory_allocate(1, block_size(shared));
		LIST_EACH(chunk, copy->used)
			memory_touch(stamps_of(shared, copy->agreed, *chunk),
				     (1 + (*chunk)->cell_count) * sizeof(uint64_t));
	}
	return shared;
}

void shared_variables_destroy(struct shared_variables *shared)
{
	if (!shared)
		return;
	for (uint32_t task = 0; task < shared->task_count; task++) {
		exchange_destroy(shared->copies[task].exchange);
		free(shared->copies[task].agreed);
	}
	arena_release(&shared->arena);
	free(shared);
}

struct shared_copy *shared_variables_of_task(struct shared_variables *shared, uint32_t task)
{
	struct shared_copy *copy = &shared->copies[task];
	return copy->exchange || copy->peers.count ? copy : NULL;
}

void shared_copy_mirror(struct shared_copy *copy, uint8_t *mirror)
{
	copy->mirror = mirror;
}

static void deliver(const struct shared_copy *copy, uint8_t *memory, uint32_t offset, const uint8_t *bytes,
		    uint32_t size)
{
	memcpy(memory + offset, bytes, size);
	if (copy->mirror)
		memcpy(copy->mirror + offset, bytes, size);
}

static void import_chunk(struct shared_copy *copy, const struct chunk *chunk, const struct block *block,
			 uint8_t *memory)
{
	const struct shared_variables *shared = copy->shared;
	const uint64_t *theirs = stamps_of(shared, block, chunk) + 1;
	uint64_t *ours = stamps_of(shared, copy->agreed, chunk) + 1;
	for (uint32_t index = 0; index < chunk->cell_count; index++) {
		if (theirs[index] <= ours[index])
			continue;
		const struct cell *cell = &shared->cells.items[chunk->first_cell + index];
		uint32_t packed = chunk->range.packed + cell->offset - chunk->range.offset;
		deliver(copy, memory, cell->offset, block->data + packed, cell->size);
		memcpy(copy->agreed->data + packed, block->data + packed, cell->size);
		ours[index] = theirs[index];
	}
}

void shared_copy_import(struct shared_copy *copy, uint8_t *memory)
{
	LIST_EACH(peer, copy->peers) {
		const struct block *block = exchange_latest(&peer->reader);
		if (block->stamp == peer->seen)
			continue;
		LIST_EACH(range, peer->parts.whole)
			deliver(copy, memory, range->offset, block->data + range->packed, range->size);
		LIST_EACH(chunk, peer->parts.chunks)
			if (*stamps_of(copy->shared, block, *chunk) > peer->seen)
				import_chunk(copy, *chunk, block, memory);
		peer->seen = block->stamp;
	}
}

static void stamp_changes(struct shared_copy *copy, const struct chunk *chunk, const uint8_t *memory, uint64_t stamp)
{
	uint8_t *agreed = copy->agreed->data + chunk->range.packed;
	if (memcmp(agreed, memory + chunk->range.offset, chunk->range.size) == 0)
		return;
	uint64_t *stamps = stamps_of(copy->shared, copy->agreed, chunk);
	stamps[0] = stamp;
	for (uint32_t index = 0; index < chunk->cell_count; index++) {
		const struct cell *cell = &copy->shared->cells.items[chunk->first_cell + index];
		if (memcmp(agreed + (cell->offset - chunk->range.offset), memory + cell->offset, cell->size) != 0)
			stamps[1 + index] = stamp;
	}
	memcpy(agreed, memory + chunk->range.offset, chunk->range.size);
}

static bool is_mirrored(const struct shared_copy *copy, const struct block *block, const struct range *range)
{
	return memcmp(block->data + range->packed, copy->mirror + range->offset, range->size) == 0;
}

static bool agrees_with_mirror(const struct shared_copy *copy, const struct block *block)
{
	LIST_EACH(range, copy->written.whole)
		if (!is_mirrored(copy, block, range))
			return false;
	LIST_EACH(chunk, copy->written.chunks)
		if (!is_mirrored(copy, copy->agreed, &(*chunk)->range))
			return false;
	return true;
}

bool shared_copy_export(struct shared_copy *copy, const uint8_t *memory)
{
	if (!copy->exchange)
		return true;
	const struct shared_variables *shared = copy->shared;
	uint64_t stamp = stamp_next(shared->stamps);
	struct block *block = exchange_begin(copy->exchange);
	LIST_EACH(range, copy->written.whole)
		memcpy(block->data + range->packed, memory + range->offset, range->size);
	LIST_EACH(item, copy->written.chunks) {
		const struct chunk *chunk = *item;
		stamp_changes(copy, chunk, memory, stamp);
		const uint64_t *stamps = stamps_of(shared, copy->agreed, chunk);
		if (stamps[0] <= block->stamp)
			continue;
		memcpy(block->data + chunk->range.packed, copy->agreed->data + chunk->range.packed, chunk->range.size);
		memcpy(stamps_of(shared, block, chunk), stamps, (1 + chunk->cell_count) * sizeof(uint64_t));
	}
	if (copy->mirror && !agrees_with_mirror(copy, block))
		return false;
	block->stamp = stamp;
	exchange_publish(copy->exchange);
	return true;
}

void shared_copy_revert(struct shared_copy *copy, uint8_t *memory)
{
	if (!copy->exchange)
		return;
	const struct block *last = exchange_published(copy->exchange);
	LIST_EACH(range, copy->written.whole)
		deliver(copy, memory, range->offset, last->data + range->packed, range->size);
	LIST_EACH(chunk, copy->written.chunks)
		deliver(copy, memory, (*chunk)->range.offset, copy->agreed->data + (*chunk)->range.packed,
			(*chunk)->range.size);
}

void shared_copy_settle(struct shared_copy *copy, const uint8_t *memory)
{
	LIST_EACH(chunk, copy->used)
		memcpy(copy->agreed->data + (*chunk)->range.packed, memory + (*chunk)->range.offset,
		       (*chunk)->range.size);
	shared_copy_export(copy, memory);
}

void shared_copy_copy_contested(const struct shared_copy *copy, const uint8_t *memory, const struct ranges *ranges,
				uint8_t *packed)
{
	for (uint32_t index = 0; index < copy->written.chunks.count; index++) {
		const struct range *range = &copy->written.chunks.items[index]->range;
		ranges_gather(ranges, memory, range->offset, range->size, packed);
	}
}
