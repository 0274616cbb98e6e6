#include "runtime/mapping/block_writer.h"

#include <string.h>

void block_writer_open(struct block_writer *writer, const struct ranges *layout, uint32_t gap)
{
	ranges_join(&writer->ranges, gap);
	LIST_EACH(range, writer->ranges.list)
		range->packed = ranges_pack(layout, range->offset);
	if (writer->ranges.list.count)
		writer->exchange = exchange_create(sizeof(struct block) + layout->packed_size);
}

void block_writer_close(struct block_writer *writer)
{
	exchange_destroy(writer->exchange);
}

void block_writer_touch(struct block_writer *writer)
{
	if (writer->exchange)
		exchange_touch(writer->exchange, 0, sizeof(struct block));
	LIST_EACH(range, writer->ranges.list)
		exchange_touch(writer->exchange, offsetof(struct block, data) + range->packed, range->size);
}

bool block_writer_publish(struct block_writer *writer, const uint8_t *memory, uint64_t stamp, int64_t now_ns,
			  enum validity validity)
{
	if (!writer->exchange)
		return true;
	struct block *block = exchange_begin(writer->exchange);
	*block = (struct block){ stamp, now_ns, validity };
	LIST_EACH(range, writer->ranges.list)
		memcpy(block->data + range->packed, memory + range->offset, range->size);
	if (writer->mirror)
		LIST_EACH(range, writer->ranges.list)
			if (memcmp(block->data + range->packed, writer->mirror + range->offset, range->size) != 0)
				return false;
	exchange_publish(writer->exchange);
	return true;
}

struct block *block_writer_amend(struct block_writer *writer, uint64_t stamp)
{
	if (!writer->exchange)
		return NULL;
	const struct block *last = exchange_published(writer->exchange);
	struct block *block = exchange_begin(writer->exchange);
	*block = (struct block){ stamp, last->now_ns, last->validity };
	LIST_EACH(range, writer->ranges.list)
		memcpy(block->data + range->packed, last->data + range->packed, range->size);
	return block;
}
