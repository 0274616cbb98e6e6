/* One consistency range as it crosses between threads. */
#pragma once

#include <stdatomic.h>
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

static inline uint64_t stamp_next(_Atomic uint64_t *stamps)
{
	return atomic_fetch_add(stamps, 1) + 1;
}
