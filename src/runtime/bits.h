/* Runs of bits in a block of bytes. Bit n has the value 1 << (n % 8) in byte n / 8. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bits {
	uint32_t first, count;
};

static inline bool bit_get(const uint8_t *bytes, uint32_t bit)
{
	return bytes[bit / 8] >> bit % 8 & 1;
}

static inline void bit_put(uint8_t *bytes, uint32_t bit, bool value)
{
	bytes[bit / 8] = (bytes[bit / 8] & ~(1U << bit % 8)) | (unsigned)value << bit % 8;
}

void bits_fill(uint8_t *bytes, struct bits bits, bool value);

/* Whether every one of them has this value. */
bool bits_are(const uint8_t *bytes, struct bits bits, bool value);

/* Copies the bits that are set in `mask`. */
void bits_blend(uint8_t *to, const uint8_t *from, const uint8_t *mask, size_t size);
