#include "image/format.h"

#include <ctype.h>
#include <string.h>

#include "base/cursor.h"
#include "base/sha256.h"
#include "image/chunks.h"
#include "image/verify.h"

/* As in PNG, it shows a transfer that changed line ends or dropped the eighth bit. */
#define SIGNATURE "\x89P4K\r\n\x1a\n"

enum {
	FORMAT_VERSION = 1,
	SIGNATURE_SIZE = sizeof(SIGNATURE) - 1,
	WORD_SIZE = 4,
	HEADER_SIZE = SIGNATURE_SIZE + 2 * WORD_SIZE /* with the version and the file's size */
};

_Static_assert((int)IMAGE_CHECKSUM_TEXT_SIZE == (int)SHA256_TEXT_SIZE, "a checksum is a SHA-256");

static void store_word(char *bytes, size_t value)
{
	struct writer writer = writer_of(bytes, WORD_SIZE);
	write_be32(&writer, (uint32_t)value);
}

/* Returns where the word lies. */
static size_t append_word(struct text *bytes, size_t value)
{
	char word[WORD_SIZE];
	store_word(word, value);
	text_append_bytes(bytes, word, WORD_SIZE);
	return bytes->length - WORD_SIZE;
}

static bool is_optional(const char *tag)
{
	return islower((unsigned char)tag[0]);
}

static void append_chunks(const struct image *image, bool with_optional, struct text *bytes)
{
	for (const struct chunk *chunk = image_chunks; chunk->tag; chunk++) {
		if ((!with_optional && is_optional(chunk->tag)) || (chunk->is_needed && !chunk->is_needed(image)))
			continue;
		text_append(bytes, chunk->tag);
		size_t size_at = append_word(bytes, 0);
		chunk->describe(&(struct codec){ .output = bytes }, (struct image *)image);
		store_word(bytes->bytes + size_at, bytes->length - size_at - WORD_SIZE);
	}
}

void image_encode(const struct image *image, struct text *bytes)
{
	size_t start = bytes->length;
	text_append(bytes, SIGNATURE);
	append_word(bytes, FORMAT_VERSION);
	size_t size_at = append_word(bytes, 0);
	append_chunks(image, true, bytes);
	store_word(bytes->bytes + size_at, bytes->length - start + SHA256_SIZE);
	uint8_t digest[SHA256_SIZE];
	sha256(bytes->bytes + start, bytes->length - start, digest);
	text_append_bytes(bytes, digest, sizeof(digest));
}

bool image_has_signature(const void *bytes, size_t size)
{
	return size >= WORD_SIZE && memcmp(bytes, SIGNATURE, WORD_SIZE) == 0;
}

bool image_check_frame(const void *file, size_t size, struct error *error)
{
	const uint8_t *bytes = file;
	if (!image_has_signature(bytes, size))
		return error_set(error, "this is not a pss4k image");
	if (size > IMAGE_MAX_FILE_SIZE)
		return error_set(error, "the image is larger than the limit of %d MiB", IMAGE_MAX_FILE_SIZE >> 20);
	if (size < HEADER_SIZE + SHA256_SIZE)
		return error_set(error, "the image is damaged: it is truncated to %zu bytes", size);
	if (memcmp(bytes, SIGNATURE, SIGNATURE_SIZE) != 0)
		return error_set(error, "the image is damaged: its signature has changed, as in a transfer as text");
	struct reader header = reader_of(bytes + SIGNATURE_SIZE, size - SIGNATURE_SIZE);
	uint32_t version = read_be32(&header), stated = read_be32(&header);
	if (stated != size)
		return error_set(error, "the image is %s: it has %zu bytes instead of %u",
				 size < stated ? "truncated or damaged" : "damaged", size, stated);
	uint8_t digest[SHA256_SIZE];
	sha256(bytes, size - SHA256_SIZE, digest);
	if (memcmp(digest, bytes + size - SHA256_SIZE, SHA256_SIZE) != 0)
		return error_set(error, "the image is damaged: its checksum does not match");
	if (version != FORMAT_VERSION)
		return error_set(error, "the image has format version %u, but this pss4k reads version %d", version,
				 FORMAT_VERSION);
	return true;
}

static bool read_chunk(const struct chunk *chunk, const uint8_t *bytes, size_t size, struct image *image,
		       struct error *error)
{
	struct codec codec = { .next = bytes, .end = bytes + size, .arena = &image->arena, .unclaimed = size };
	chunk->describe(&codec, image);
	if (codec.next != codec.end)
		codec_fail(&codec, "it has bytes left over");
	return !codec.failure ||
	       error_set(error, "the image is invalid: in its part %s, %s", chunk->tag, codec.failure);
}

static bool may_be_absent(const struct chunk *chunk)
{
	return is_optional(chunk->tag) || chunk->is_needed;
}

/* NULL unless the tag is one of those that may come next. */
static const struct chunk *find_chunk(const struct chunk *next, const char *tag)
{
	while (next->tag && strcmp(next->tag, tag) != 0 && may_be_absent(next))
		next++;
	return next->tag && strcmp(next->tag, tag) == 0 ? next : NULL;
}

static bool read_chunks(struct reader body, struct image *image, struct error *error)
{
	const struct chunk *expected = image_chunks;
	while (body.left) {
		const uint8_t *letters = read_bytes(&body, CHUNK_TAG_SIZE);
		size_t size = read_be32(&body);
		const uint8_t *content = read_bytes(&body, size);
		if (!letters || !content)
			return error_set(error, "the image is invalid: a part runs past its end");
		char tag[CHUNK_TAG_SIZE + 1] = "";
		for (int index = 0; index < CHUNK_TAG_SIZE; index++)
			tag[index] = isalnum(letters[index]) ? (char)letters[index] : '?';
		const struct chunk *found = find_chunk(expected, tag);
		if (found) {
			if (!read_chunk(found, content, size, image, error))
				return false;
			expected = found + 1;
		} else if (!is_optional(tag)) {
			return error_set(error, "the image has an unexpected part %s; it may need a newer pss4k", tag);
		}
	}
	while (expected->tag && may_be_absent(expected))
		expected++;
	return !expected->tag || error_set(error, "the image is invalid: its part %s is missing", expected->tag);
}

/* Every later release stores the project's files. */
static void note_release(struct image *image)
{
	LIST_EACH(resource, image->resources) {
		resource->is_of_first_release = !image->files.count;
		resource->stored_wrap = resource->wrap;
	}
}

struct image *image_decode(const void *bytes, size_t size, struct error *error)
{
	const uint8_t *start = bytes;
	if (!image_check_frame(start, size, error))
		return NULL;
	struct image *image = image_create("", "");
	if (read_chunks(reader_of(start + HEADER_SIZE, size - HEADER_SIZE - SHA256_SIZE), image, error) &&
	    (image_verify(image, error) || error_prefix(error, "the image is invalid"))) {
		note_release(image);
		return image;
	}
	image_destroy(image);
	return NULL;
}

void image_checksum(const struct image *image, char text[IMAGE_CHECKSUM_TEXT_SIZE])
{
	struct text bytes = { 0 };
	append_chunks(image, false, &bytes);
	sha256_text(bytes.bytes, bytes.length, text);
	text_release(&bytes);
}

void image_fs_checksum(const struct image *image, char text[IMAGE_CHECKSUM_TEXT_SIZE])
{
	struct text bytes = { 0 };
	chunks_write_failsafe(&(struct codec){ .output = &bytes, .omits_places = true }, (struct image *)image);
	sha256_text(text_string(&bytes), bytes.length, text);
	text_release(&bytes);
}
