/* The chunk DRAW. */
#pragma once

#include "image/codec.h"
#include "image/image.h"

void drawing_chunk_describe(struct codec *codec, struct image *image);
bool drawing_chunk_is_needed(const struct image *image);
