#include "runtime/outlet.h"

#include <string.h>

void outlet_open(struct outlet *outlet, const struct ranges *layout, uint32_t gap)
{
	ranges_join(&outlet->ranges, gap);
	LIST_EACH(range, outlet->ranges.list)
		range->packed = ranges_pack(layout, range->offset);
	if (outlet->ranges.list.count)
		outlet->exchange = exchange_create(sizeof(struct block) + layout->packed_size);
}

void outlet_close(struct outlet *outlet)
{
	exchange_destroy(outlet->exchange);
}

void outlet_touch(struct outlet *outlet)
{
	if (outlet->exchange)
		exchange_touch(outlet->exchange, 0, sizeof(struct block));
	LIST_EACH(range, outlet->ranges.list)
		exchange_touch(outlet->exchange, offsetof(struct block, data) + range->packed, range->size);
}

bool outlet_publish(struct outlet *outlet, const uint8_t *memory, uint64_t stamp, int64_t now_ns,
		    enum validity validity)
{
	if (!outlet->exchange)
		return true;
	struct block *block = exchange_begin(outlet->exchange);
	*block = (struct block){ stamp, now_ns, validity };
	LIST_EACH(range, outlet->ranges.list)
		memcpy(block->data + range->packed, memory + range->offset, range->size);
	if (outlet->mirror)
		LIST_EACH(range, outlet->ranges.list)
			if (memcmp(block->data + range->packed, outlet->mirror + range->offset, range->size) != 0)
				return false;
	exchange_publish(outlet->exchange);
	return true;
}

struct block *outlet_amend(struct outlet *outlet, uint64_t stamp)
{
	if (!outlet->exchange)
		return NULL;
	const struct block *last = exchange_published(outlet->exchange);
	struct block *block = exchange_begin(outlet->exchange);
	*block = (struct block){ stamp, last->now_ns, last->validity };
	LIST_EACH(range, outlet->ranges.list)
		memcpy(block->data + range->packed, last->data + range->packed, range->size);
	return block;
}
