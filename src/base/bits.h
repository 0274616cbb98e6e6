/* Runs of bits in byte arrays. Bit n is the bit of value 1 << (n % 8) in byte n / 8. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline size_t bytes_for_bits(size_t count)
{
	return (count + 7) / 8;
}

static inline bool bit_get(const uint8_t *bytes, size_t bit)
{
	return bytes[bit / 8] >> (bit % 8) & 1;
}

static inline void bit_put(uint8_t *bytes, size_t bit, bool value)
{
	bytes[bit / 8] = (uint8_t)((bytes[bit / 8] & ~(1U << (bit % 8))) | (unsigned)value << (bit % 8));
}

/* The two runs must not overlap. */
static inline void bits_copy(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count)
{
	size_t done = 0;
	if (to_bit % 8 == 0 && from_bit % 8 == 0) {
		memcpy(to + to_bit / 8, from + from_bit / 8, count / 8);
		done = count / 8 * 8;
	}
	for (; done < count; done++)
		bit_put(to, to_bit + done, bit_get(from, from_bit + done));
}

static inline void bits_fill(uint8_t *bytes, size_t bit, size_t count, bool value)
{
	size_t end = bit + count;
	for (; bit < end && bit % 8; bit++)
		bit_put(bytes, bit, value);
	for (; end > bit && end % 8; end--)
		bit_put(bytes, end - 1, value);
	memset(bytes + bit / 8, value ? 0xFF : 0, (end - bit) / 8);
}
