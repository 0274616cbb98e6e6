/* SHA-256 checksums. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
	SHA256_SIZE = 32,
	SHA256_TEXT_SIZE = 2 * SHA256_SIZE + 1
};

void sha256(const void *bytes, size_t size, uint8_t digest[SHA256_SIZE]);
/* In lower-case hexadecimal. */
void sha256_text(const void *bytes, size_t size, char text[SHA256_TEXT_SIZE]);

/* For bytes that come piece by piece. It may be copied. */
struct sha256_stream {
	uint64_t state[16];
};

void sha256_begin(struct sha256_stream *stream);
void sha256_add(struct sha256_stream *stream, const void *bytes, size_t size);
void sha256_end(const struct sha256_stream *stream, uint8_t digest[SHA256_SIZE]);
