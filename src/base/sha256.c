#include "base/sha256.h"

#include <stdio.h>

/* These calls are deprecated in favour of providers, whose start-up costs milliseconds and megabytes. */
#define OPENSSL_API_COMPAT 10101
#include <openssl/sha.h>

void sha256(const void *bytes, size_t size, uint8_t digest[SHA256_SIZE])
{
	SHA256_CTX context;
	SHA256_Init(&context);
	SHA256_Update(&context, bytes, size);
	SHA256_Final(digest, &context);
}

void sha256_text(const void *bytes, size_t size, char text[SHA256_TEXT_SIZE])
{
	uint8_t digest[SHA256_SIZE];
	sha256(bytes, size, digest);
	for (size_t index = 0; index < SHA256_SIZE; index++)
		snprintf(text + 2 * index, 3, "%02x", digest[index]);
}
