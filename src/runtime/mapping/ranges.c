#include "runtime/mapping/ranges.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

void ranges_add(struct ranges *ranges, struct arena *arena, uint32_t offset, uint32_t size)
{
	struct range *last = ranges->list.count ? &ranges->list.items[ranges->list.count - 1] : NULL;
	if (last && last->offset + last->size == offset)
		last->size += size;
	else if (size)
		LIST_PUSH(arena, ranges->list, (struct range){ offset, size });
}

static int compare_offsets(const void *one, const void *other)
{
	const struct range *first = one, *second = other;
	return (first->offset > second->offset) - (first->offset < second->offset);
}

void ranges_join(struct ranges *ranges, uint32_t gap)
{
	if (!ranges->list.count)
		return;
	qsort(ranges->list.items, ranges->list.count, sizeof(struct range), compare_offsets);
	struct range *last = ranges->list.items;
	LIST_EACH(range, ranges->list) {
		if (range->offset <= last->offset + last->size + gap)
			last->size = MAX(last->size, range->offset + range->size - last->offset);
		else
			*++last = *range;
	}
	ranges->list.count = last - ranges->list.items + 1;
	ranges->packed_size = 0;
	LIST_EACH(range, ranges->list) {
		range->packed = ranges->packed_size;
		ranges->packed_size += range->size;
	}
}

/* The index of the first range that ends after `offset`. */
static uint32_t first_reaching(const struct ranges *ranges, uint32_t offset)
{
	uint32_t low = 0, high = ranges->list.count;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (ranges->list.items[middle].offset + ranges->list.items[middle].size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

uint32_t ranges_pack(const struct ranges *ranges, uint32_t offset)
{
	const struct range *range = &ranges->list.items[first_reaching(ranges, offset)];
	return range->packed + offset - range->offset;
}

bool ranges_overlap(const struct ranges *ranges, uint32_t offset, uint32_t size)
{
	uint32_t index = first_reaching(ranges, offset);
	return size && index < ranges->list.count && ranges->list.items[index].offset < offset + size;
}

void ranges_gather(const struct ranges *ranges, const uint8_t *memory, uint32_t offset, uint32_t size, uint8_t *packed)
{
	for (uint32_t index = first_reaching(ranges, offset); index < ranges->list.count; index++) {
		const struct range *range = &ranges->list.items[index];
		uint32_t start = MAX(range->offset, offset), end = MIN(range->offset + range->size, offset + size);
		if (start >= end)
			break;
		memcpy(packed + range->packed + (start - range->offset), memory + start, end - start);
	}
}
