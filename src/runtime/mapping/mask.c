#include "runtime/mapping/mask.h"

bool mask_is(const uint8_t *mask, struct bits bits, bool value)
{
	for (uint32_t bit = bits.first, end = bit + bits.count; bit < end;) {
		bool single = bit % 8 || end - bit < 8;
		if (single ? bit_get(mask, bit) != value : mask[bit / 8] != (value ? UINT8_MAX : 0))
			return false;
		bit += single ? 1 : 8;
	}
	return true;
}

void mask_blend(uint8_t *to, const uint8_t *from, const uint8_t *mask, size_t size)
{
	for (size_t index = 0; index < size; index++)
		to[index] = (to[index] & ~mask[index]) | (from[index] & mask[index]);
}
