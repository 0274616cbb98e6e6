/*
 * Padding, signing and encrypting of one chunk (OPC 10000-6, 6.7.2). `clear` is the size of its headers, which are
 * signed but not encrypted.
 */
#pragma once

#include "opcua/security/crypto.h"

enum ua_mode {
	UA_MODE_NONE = 1,
	UA_MODE_SIGN,
	UA_MODE_ENCRYPT
};

enum {
	UA_SIZE_PLACE = 4, /* of the chunk's size, in its header */
	UA_MAX_CHUNK_FOOTER = UA_BLOCK_SIZE + UA_MAC_SIZE
};

/* These two finish the chunk that runs from `start` to the end of `out`, and fill in its size. */
bool ua_secure_chunk(struct text *out, size_t start, size_t clear, enum ua_mode mode, const struct ua_keys *keys);
bool ua_secure_chunk_rsa(struct text *out, size_t start, size_t clear, EVP_PKEY *own, EVP_PKEY *other);

/* These two give what follows the headers, or a failed reader. The first works in place, the second in `plain`. */
struct reader ua_verify_chunk(uint8_t *chunk, size_t size, size_t clear, enum ua_mode mode, const struct ua_keys *keys);
struct reader ua_verify_chunk_rsa(struct ua_bytes chunk, size_t clear, EVP_PKEY *own, EVP_PKEY *other,
				  struct text *plain);
