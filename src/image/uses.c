#include "image/uses.h"

#include <string.h>
#include <sys/param.h>

const char *image_end_local_address(const struct image_end *end)
{
	const char *dot = strchr(end->address, '.');
	dot = dot ? strchr(dot + 1, '.') : NULL;
	return dot ? dot + 1 : "";
}

static struct address_use use_of(const struct image_mapping *mapping, const struct image_end *end)
{
	uint64_t first = UINT32_MAX, past = 0;
	LIST_EACH(run, mapping->runs) {
		struct image_position position = end == &mapping->source ? run->source : run->sink;
		uint64_t bit = 8ULL * position.offset + position.bit;
		first = MIN(first, bit);
		past = MAX(past, bit + image_end_bits(end, run));
	}
	return (struct address_use){ image_end_local_address(end), (uint32_t)first, (uint32_t)(past - first) };
}

const struct address_uses *image_section_uses(const struct image *image, uint32_t section, struct arena *arena)
{
	struct address_uses *uses = ARENA_NEW(arena, struct address_uses);
	LIST_EACH(mapping, image->mappings) {
		const struct image_end *ends[] = { &mapping->source, &mapping->sink };
		for (size_t index = 0; index < COUNT_OF(ends); index++)
			if (ends[index]->kind == IMAGE_END_AREA && ends[index]->owner == section)
				LIST_PUSH(arena, uses->list, use_of(mapping, ends[index]));
	}
	return uses;
}
