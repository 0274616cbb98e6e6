/* The stored form of an image, a .p4k file. See docs/internals/image-format.md. */
#pragma once

#include "base/error.h"
#include "base/text.h"
#include "image/image.h"

enum {
	IMAGE_MAX_FILE_SIZE = 256 << 20,
	IMAGE_CHECKSUM_TEXT_SIZE = 65 /* SHA-256 in hexadecimal */
};

/* Appends the file's bytes. The same project gives the same bytes on every host. */
void image_encode(const struct image *image, struct text *bytes);

/* Checks the checksum, the modules and every index and offset. The image does not refer to `bytes`. */
struct image *image_decode(const void *bytes, size_t size, struct error *error);

/* Checks only the size, the checksum and the version. */
bool image_check_frame(const void *file, size_t size, struct error *error);

/* Whether a file starts as an image does. */
bool image_has_signature(const void *bytes, size_t size);

/* Equal for two images if they hold the same project, whatever native code and files they carry. */
void image_checksum(const struct image *image, char text[IMAGE_CHECKSUM_TEXT_SIZE]);

/* Covers only the FS resource and its mappings, so a change on the ST side leaves it alone. */
void image_fs_checksum(const struct image *image, char text[IMAGE_CHECKSUM_TEXT_SIZE]);
