/* Masks that say which bits of a block are valid, mapped or written. */
#pragma once

#include "base/bits.h"

struct bits {
	uint32_t first, count;
};

static inline void mask_fill(uint8_t *mask, struct bits bits, bool value)
{
	bits_fill(mask, bits.first, bits.count, value);
}

/* Whether every one of the bits has this value. */
bool mask_is(const uint8_t *mask, struct bits bits, bool value);

/* Copies the bits that are set in `mask`. */
void mask_blend(uint8_t *to, const uint8_t *from, const uint8_t *mask, size_t size);
