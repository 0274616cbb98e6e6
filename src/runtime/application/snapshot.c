#include "runtime/application/snapshot.h"

#include <stdlib.h>
#include <string.h>

#define NOT_STARTED INT64_MIN /* stands for an instant of zero, which a timer has before its first start */

void snapshot_open(struct snapshot *snapshot, struct resource *resource)
{
	snapshot->resource = resource;
	if (!resource->retained.packed_size)
		return;
	snapshot->values = memory_allocate(1, resource->retained.packed_size);
	snapshot->before = memory_allocate(1, resource->retained.packed_size);
	for (uint32_t index = 0; index < resource->task_count; index++) {
		struct block_writer *writer = &resource->tasks[index].retained;
		if (writer->exchange)
			snapshot->readers[index].source = exchange_add_reader(writer->exchange);
		block_writer_touch(writer);
	}
}

void snapshot_close(struct snapshot *snapshot)
{
	free(snapshot->values);
	free(snapshot->before);
	stored_values_release(&snapshot->foreign);
}

/* The task whose block has the lowest stamp above `after`; IR_NONE if there is none. */
static uint32_t next_by_stamp(const struct snapshot *snapshot, uint64_t after)
{
	uint32_t next = IR_NONE;
	for (uint32_t index = 0; index < snapshot->resource->task_count; index++) {
		const struct block *block = snapshot->readers[index].block;
		if (block && block->stamp > after &&
		    (next == IR_NONE || block->stamp < snapshot->readers[next].block->stamp))
			next = index;
	}
	return next;
}

/* Where several tasks write a variable, the newest block is applied last. */
bool snapshot_collect(struct snapshot *snapshot)
{
	const struct resource *resource = snapshot->resource;
	for (uint32_t index = 0; index < resource->task_count; index++)
		if (snapshot->readers[index].source.exchange)
			block_reader_update(&snapshot->readers[index]);
	memcpy(snapshot->before, snapshot->values, resource->retained.packed_size);
	for (uint32_t index = next_by_stamp(snapshot, 0); index != IR_NONE;) {
		const struct block *block = snapshot->readers[index].block;
		LIST_EACH(range, resource->tasks[index].retained.ranges.list)
			memcpy(snapshot->values + range->packed, block->data + range->packed, range->size);
		if (block->now_ns > snapshot->now_ns)
			snapshot->now_ns = block->now_ns;
		index = next_by_stamp(snapshot, block->stamp);
	}
	return memcmp(snapshot->before, snapshot->values, resource->retained.packed_size) != 0;
}

void snapshot_list(const struct snapshot *snapshot, uint8_t *copy, int64_t now_ns, struct stored_values *values)
{
	const struct resource *resource = snapshot->resource;
	LIST_EACH(item, resource->retained_items.items) {
		uint8_t *bytes = copy + ranges_pack(&resource->retained, item->offset);
		int64_t instant;
		if (item->kind == ITEM_INSTANT) {
			memcpy(&instant, bytes, sizeof(instant));
			instant = instant ? (int64_t)((uint64_t)instant - (uint64_t)now_ns) : NOT_STARTED;
			memcpy(bytes, &instant, sizeof(instant));
		}
		LIST_PUSH(&values->arena, values->list, (struct stored_value){ *item, resource->module, bytes });
	}
	LIST_EACH(value, snapshot->foreign.list)
		LIST_PUSH(&values->arena, values->list,
			  (struct stored_value){ value->item, value->module, value->bytes, .is_foreign = true });
}

struct restorer {
	const struct restoration *order;
	const struct catalog *catalog;
	struct converter converter;
	struct matches matches;
	bool has_converted;
	bool *is_recalled; /* for each item, whether it has a value of the previous project */
};

static void restore_match(struct restorer *restorer, const struct stored_value *value, const struct match *match,
			  struct conversion_tally *tally)
{
	const uint8_t *from = value->bytes + match->from;
	bool *is_recalled = &restorer->is_recalled[match->item - restorer->catalog->items.items];
	int64_t instant;
	if (value->item.kind == ITEM_INSTANT) {
		memcpy(&instant, value->bytes, sizeof(instant));
		instant = instant == NOT_STARTED ? 0 : (int64_t)((uint64_t)instant + (uint64_t)restorer->order->now_ns);
		from = (const uint8_t *)&instant + match->from;
	}
	conversion_run(match->conversion, *is_recalled && !value->is_recalled ? CONVERSION_RETURN : CONVERSION_WRITE,
		       from, restorer->order->memory + match->to, match->part, tally);
	*is_recalled |= value->is_recalled;
	restorer->has_converted |= value->is_recalled || !conversion_is_copy(match->conversion);
}

static void restore_value(struct restorer *restorer, const struct stored_value *value, struct conversion_tally *tally)
{
	if (!value->module) {
		conversion_tally_loss(tally, "",
				      matching_knows(restorer->catalog, value->item.path)
					      ? "its type has changed, and the project that stored it is gone"
					      : "it was removed or renamed, or is no longer retained");
		return;
	}
	matching_find(restorer->catalog, &restorer->converter, value->module, &value->item, &restorer->matches);
	LIST_EACH(match, restorer->matches.list) {
		if (match->item)
			restore_match(restorer, value, match, tally);
		else
			conversion_tally_loss(tally, match->part, match->cause);
	}
}

void snapshot_restore(const struct catalog *catalog, struct stored_values *values, const struct restoration *order,
		      struct restored *restored)
{
	struct restorer restorer = { order, catalog, { catalog->module } };
	struct text causes = { 0 };
	restorer.is_recalled = ARENA_ARRAY(&restorer.converter.arena, bool, catalog->items.count);
	stored_values_learn_types(values, catalog);
	stored_values_guess_types(values, catalog);
	LIST_EACH(value, values->list) {
		struct conversion_tally tally = { .causes = value->is_recalled ? NULL : &causes };
		if (order->foreign && !matching_knows(catalog, value->item.path)) {
			LIST_PUSH(&order->foreign->arena, order->foreign->list, *value);
			if (value->is_foreign || !order->names_own_foreign)
				continue;
		}
		restore_value(&restorer, value, &tally);
		restored->count += tally.kept > 0;
		if (!value->is_recalled)
			value_losses_add(&restored->losses, order->arena, &value->item, &tally);
	}
	restored->has_converted = restorer.has_converted;
	if (order->foreign)
		stored_values_detach(order->foreign);
	text_release(&causes);
	arena_release(&restorer.converter.arena);
}

struct restored snapshot_try(const struct catalog *catalog, struct stored_values *values, struct restoration order)
{
	struct restored restored = { 0 };
	order.memory = catalog->items.count ? memory_allocate(1, ir_memory_size(catalog->module)) : NULL;
	snapshot_restore(catalog, values, &order, &restored);
	free(order.memory);
	return restored;
}
