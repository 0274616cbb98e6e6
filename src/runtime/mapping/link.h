/* One mapping, as a feed applies it. */
#pragma once

#include "runtime/mapping/transfer.h"

struct link {
	const struct image_mapping *mapping;
	const struct image_run *runs; /* the mapping's, with source positions in the block */
};

/* Sets or clears the bits that a link writes at its sink. */
void link_fill(const struct link *link, uint8_t *sink, bool value);
