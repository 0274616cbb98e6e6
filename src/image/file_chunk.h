/* The chunk with the files that an image was built from. */
#pragma once

#include "image/codec.h"
#include "image/image.h"

void file_chunk_describe(struct codec *codec, struct image *image);
bool file_chunk_is_needed(const struct image *image);
