/* The addresses of a section that mappings use. An image gives them, and the section's plugin may ask for them. */
#pragma once

#include "base/arena.h"

struct address_use {
	const char *address;           /* what follows DEVICE.SECTION. */
	uint32_t first_bit, bit_count; /* in the area, from the value's first bit to its last */
};

struct address_uses {
	LIST_OF(struct address_use) list;
};
