/* The chunks of a stored image. */
#pragma once

#include "image/codec.h"
#include "image/image.h"

enum {
	CHUNK_TAG_SIZE = 4
};

struct chunk {
	/* A reader may pass over an unknown chunk only if its tag starts with a lower-case letter. */
	const char *tag;
	void (*describe)(struct codec *codec, struct image *image);
	bool (*is_needed)(const struct image *image); /* if not NULL, the chunk is left out when this says so */
};

/* In the order of the file. Ends with a NULL tag. */
extern const struct chunk image_chunks[];

/* Writes what the FS checksum covers. */
void chunks_write_failsafe(struct codec *codec, struct image *image);
/* Whether it covers these. */
bool image_section_is_failsafe(const struct image_section *section);
bool image_mapping_is_failsafe(const struct image *image, const struct image_mapping *mapping);
