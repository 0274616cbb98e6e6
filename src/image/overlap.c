#include "image/overlap.h"

#include <stdlib.h>

struct extent {
	uint64_t space; /* one number for each memory and area */
	uint64_t start_bit, end_bit;
	uint32_t mapping;
};

static int compare_extents(const void *one_extent, const void *other_extent)
{
	const struct extent *one = one_extent, *other = other_extent;
	if (one->space != other->space)
		return one->space < other->space ? -1 : 1;
	if (one->start_bit != other->start_bit)
		return one->start_bit < other->start_bit ? -1 : 1;
	return (one->mapping > other->mapping) - (one->mapping < other->mapping);
}

static struct extent *sorted_extents(const struct image *image, size_t *count)
{
	*count = 0;
	for (uint32_t index = 0; index < image->mappings.count; index++)
		*count += image->mappings.items[index].runs.count;
	struct extent *extents = memory_allocate(*count + 1, sizeof(*extents)), *next = extents;
	for (uint32_t index = 0; index < image->mappings.count; index++) {
		struct image_mapping *mapping = &image->mappings.items[index];
		const struct image_end *sink = &mapping->sink;
		uint64_t space = (uint64_t)sink->owner << 32 | (sink->kind == IMAGE_END_AREA ? sink->area : IR_NONE);
		LIST_EACH(run, mapping->runs) {
			uint64_t start = run->sink.offset * UINT64_C(8) + run->sink.bit;
			uint64_t bits = sink->bool_size ? sink->bool_size * 8 : image_end_bits(sink, run);
			*next++ = (struct extent){ space, start, start + bits, index };
		}
	}
	qsort(extents, *count, sizeof(*extents), compare_extents);
	return extents;
}

bool overlap_find(const struct image *image, overlap_visitor *visit, void *context)
{
	size_t count;
	struct extent *extents = sorted_extents(image, &count);
	const struct extent *furthest = extents;
	uint32_t *partners = memory_allocate(image->mappings.count + 1, sizeof(*partners)); /* indices from 1 */
	bool is_found = false;
	for (const struct extent *extent = extents + 1; extent < extents + count; extent++) {
		if (extent->space == furthest->space && extent->start_bit < furthest->end_bit) {
			bool is_later = extent->mapping > furthest->mapping;
			partners[(is_later ? extent : furthest)->mapping] = (is_later ? furthest : extent)->mapping + 1;
			is_found = true;
		}
		if (extent->space != furthest->space || extent->end_bit > furthest->end_bit)
			furthest = extent;
	}
	for (uint32_t index = 0; visit && index < image->mappings.count; index++)
		if (partners[index])
			visit(context, partners[index] - 1, index);
	free(partners);
	free(extents);
	return is_found;
}
