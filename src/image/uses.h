#pragma once

#include "base/address_use.h"
#include "image/image.h"

/* What the image's mappings use of its section number `section`. The texts are the image's. */
const struct address_uses *image_section_uses(const struct image *image, uint32_t section, struct arena *arena);

/* The address of an end in an area, without its device and section. */
const char *image_end_local_address(const struct image_end *end);
