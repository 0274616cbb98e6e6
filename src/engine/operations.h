/* Scalar operations that both executors share. This text is also part of every generated C file. */
#ifndef ENGINE_OPERATIONS_H
#define ENGINE_OPERATIONS_H

#ifndef GENERATED_CODE
#include <stdint.h>
#endif

/* Adding 2^52 leaves no room for a fraction, so the addition does the rounding. */
static inline double round_to_even(double real)
{
	double size = __builtin_fabs(real);
	return size < 0x1p52 ? __builtin_copysign((size + 0x1p52) - 0x1p52, real) : real;
}

/* `bits` has none above `width`; the result may. */
static inline uint64_t rotate_left(uint64_t bits, uint64_t count, unsigned width)
{
	return bits << (count & (width - 1)) | bits >> ((0 - count) & (width - 1));
}

#endif
