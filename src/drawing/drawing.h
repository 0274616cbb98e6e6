/* Turns a project's diagrams into the drawings that an image carries. */
#pragma once

#include "iec/iec.h"
#include "image/image.h"

/* Charts of sealed blocks are left out. */
void drawings_add(struct image *image, const struct iec_unit *unit);

/* Appends a drawing as an SVG file, which brings its own styles. */
void drawing_write_file(const struct image_drawing *drawing, struct text *file);
