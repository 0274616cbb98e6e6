/* Finds mappings that write the same bit. */
#pragma once

#include "image/image.h"

/* Both are indices of mappings. They are equal if one overlaps itself. */
typedef void overlap_visitor(void *context, uint32_t earlier, uint32_t later);

/* Visits each later mapping at most once, in their order. `visit` may be NULL. True if there was any. */
bool overlap_find(const struct image *image, overlap_visitor *visit, void *context);
