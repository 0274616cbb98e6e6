/* The chunks ALRM and METR: their form, and what must hold for them once they are read. */
#pragma once

#include "engine/variable.h"
#include "image/codec.h"
#include "image/image.h"

void alarm_chunk_describe(struct codec *codec, struct image *image);
bool alarm_chunk_is_needed(const struct image *image);

void metrics_chunk_describe(struct codec *codec, struct image *image);
bool metrics_chunk_is_needed(const struct image *image);

/* `variables` lies beside the image's resources. */
bool alarm_chunks_verify(const struct image *image, struct variable_index *const *variables, struct error *error);
