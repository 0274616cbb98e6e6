/* Rounding of sizes and offsets. */
#pragma once

#include <stdint.h>

static inline uint64_t round_up(uint64_t value, uint64_t step)
{
	return (value + step - 1) / step * step;
}
