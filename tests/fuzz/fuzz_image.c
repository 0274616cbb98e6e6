/* The image reader. The frame is mended first, as no mutation would find a matching checksum. */
#include <stdlib.h>
#include <string.h>

#include "base/cursor.h"
#include "base/sha256.h"
#include "fuzz.h"
#include "image/format.h"

enum {
	SIZE_AT = 12,
	HEADER_SIZE = 16
};

/* What was accepted must be written and accepted again as the same project. */
static void check_round_trip(const struct image *image)
{
	struct text bytes = { 0 };
	struct error error;
	char before[IMAGE_CHECKSUM_TEXT_SIZE], after[IMAGE_CHECKSUM_TEXT_SIZE];
	image_encode(image, &bytes);
	struct image *again = image_decode(bytes.bytes, bytes.length, &error);
	if (!again)
		abort();
	image_checksum(image, before);
	image_checksum(again, after);
	if (strcmp(before, after) != 0)
		abort();
	image_fs_checksum(again, after);
	image_destroy(again);
	text_release(&bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t *bytes = memory_copy(data, size);
	if (size >= HEADER_SIZE + SHA256_SIZE) {
		struct writer writer = writer_of(bytes + SIZE_AT, HEADER_SIZE - SIZE_AT);
		write_be32(&writer, (uint32_t)size);
		sha256(bytes, size - SHA256_SIZE, bytes + size - SHA256_SIZE);
	}
	struct error error;
	struct image *image = image_decode(bytes, size, &error);
	free(bytes);
	if (image)
		check_round_trip(image);
	image_destroy(image);
	return 0;
}
