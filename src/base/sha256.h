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
