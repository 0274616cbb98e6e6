/* One consistency range as it crosses between threads. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

enum validity {
	VALIDITY_NONE,  /* nothing was published yet */
	VALIDITY_STALE, /* invalid, but it holds the last valid data */
	VALIDITY_PART,  /* a mask of the valid bits follows the data */
	VALIDITY_ALL
};

struct block {
	uint64_t stamp; /* orders the blocks of a device; 0 before the first */
	int64_t now_ns; /* the start of the cycle that made it */
	enum validity validity;
	_Alignas(8) uint8_t data[];
};

/* In the block of an input area, the data is always followed by the mask, and then by a struct expiry. */
static inline size_t block_expiry_offset(uint32_t area_size)
{
	return sizeof(struct block) + (2 * (size_t)area_size + 7) / 8 * 8;
}

static inline uint64_t stamp_next(_Atomic uint64_t *stamps)
{
	return atomic_fetch_add(stamps, 1) + 1;
}
