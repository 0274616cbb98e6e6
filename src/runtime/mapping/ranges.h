/* Parts of a memory, and where each lies when they are packed side by side. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

struct range {
	uint32_t offset, size;
	uint32_t packed;
};

/* A zeroed struct is empty. */
struct ranges {
	LIST_OF(struct range) list;
	uint32_t packed_size;
};

void ranges_add(struct ranges *ranges, struct arena *arena, uint32_t offset, uint32_t size);

/* Sorts them, joins those that are at most `gap` bytes apart, and packs them. The calls below need this. */
void ranges_join(struct ranges *ranges, uint32_t gap);

/* Where a byte that lies in one of the ranges is packed. */
uint32_t ranges_pack(const struct ranges *ranges, uint32_t offset);

bool ranges_overlap(const struct ranges *ranges, uint32_t offset, uint32_t size);

/* Copies what lies both in the ranges and in this part of the memory to its packed place. */
void ranges_gather(const struct ranges *ranges, const uint8_t *memory, uint32_t offset, uint32_t size, uint8_t *packed);
