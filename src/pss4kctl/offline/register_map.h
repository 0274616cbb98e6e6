/* A device's mapped addresses as a CSV table, for whoever sets up an HMI or another partner. */
#pragma once

#include "image/image.h"
#include "section/section.h"

/* Appends the rows of the image's section `index`, in the order of their addresses. */
void register_map_add_section(const struct image *image, uint32_t index, const struct section *section,
			      struct text *rows);

/* Appends the file that holds these rows. */
void register_map_write(const struct text *rows, struct text *file);
