#include "base/sha256.h"

#include <stdio.h>
#include <string.h>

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

_Static_assert(sizeof(SHA256_CTX) <= sizeof(struct sha256_stream), "a stream holds a context");

void sha256_begin(struct sha256_stream *stream)
{
	SHA256_CTX context;
	SHA256_Init(&context);
	memcpy(stream, &context, sizeof(context));
}

void sha256_add(struct sha256_stream *stream, const void *bytes, size_t size)
{
	SHA256_CTX context;
	memcpy(&context, stream, sizeof(context));
	SHA256_Update(&context, bytes, size);
	memcpy(stream, &context, sizeof(context));
}

void sha256_end(const struct sha256_stream *stream, uint8_t digest[SHA256_SIZE])
{
	SHA256_CTX context;
	memcpy(&context, stream, sizeof(context));
	SHA256_Final(digest, &context);
}
