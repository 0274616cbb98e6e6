/* Checks everything in an image that the runtime relies on. */
#pragma once

#include "base/error.h"
#include "image/image.h"

/* The values of enumerations are the codec's to check. */
bool image_verify(const struct image *image, struct error *error);
