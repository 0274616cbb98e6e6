#include "section/mapped.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "section/address.h"

struct use_list {
	LIST_OF(struct address_use) list;
};

static void add_use(struct mapped_index *index, struct address_use use)
{
	for (size_t length = 0;; length += 1 + strcspn(use.address + length + 1, ".[")) {
		struct use_list *uses = name_map_get_bytes(&index->stems, use.address, length);
		if (!uses) {
			uses = ARENA_NEW(&index->arena, struct use_list);
			name_map_put(&index->stems, &index->arena, arena_copy(&index->arena, use.address, length),
				     uses);
		}
		LIST_PUSH(&index->arena, uses->list, use);
		if (!use.address[length])
			return;
	}
}

static void fill(struct mapped_index *index, const struct section *section)
{
	LIST_EACH(given, index->uses->list) {
		char buffer[PSS4K_SPELLING_SIZE];
		struct address_use use = *given;
		use.address = arena_copy_text(&index->arena, address_own_spelling(section, use.address, buffer));
		add_use(index, use);
	}
	index->is_filled = true;
}

static int compare_runs(const void *one, const void *other)
{
	const struct pss4k_run *left = one, *right = other;
	if (left->first != right->first)
		return left->first < right->first ? -1 : 1;
	return (left->count > right->count) - (left->count < right->count);
}

uint32_t mapped_index_find(struct mapped_index *index, const struct section *section, const struct pss4k_address *row,
			   struct arena *arena, const struct pss4k_run **runs)
{
	if (!index->is_filled)
		fill(index, section);
	const struct use_list *uses = name_map_get_bytes(&index->stems, row->name, address_stem_length(row->name));
	uint32_t bits = MAX(row->element_bits, 1), elements = MAX(row->count, 1);
	LIST_OF(struct pss4k_run) found = { 0 };
	for (uint32_t i = 0; uses && i < uses->list.count; i++) {
		const struct address_use *use = &uses->list.items[i];
		uint64_t number, count = ((uint64_t)use->first_bit % bits + use->bit_count + bits - 1) / bits;
		if (!address_number(row, use->address, &number) || number - row->first >= elements)
			continue;
		count = MIN(MAX(count, 1), elements - (number - row->first));
		LIST_PUSH(arena, found, (struct pss4k_run){ (uint32_t)number, (uint32_t)count });
	}
	if (found.count)
		qsort(found.items, found.count, sizeof(*found.items), compare_runs);
	uint32_t kept = 0;
	LIST_EACH(run, found)
		if (!kept || compare_runs(run, &found.items[kept - 1]))
			found.items[kept++] = *run;
	*runs = found.items;
	return kept;
}
