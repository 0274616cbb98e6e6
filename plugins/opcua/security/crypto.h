/* The algorithms of the security policy Basic256Sha256 (OPC 10000-7), all from OpenSSL. */
#pragma once

#include <openssl/types.h>

#include "opcua/encoding/binary.h"

#define UA_POLICY_NONE "http://opcfoundation.org/UA/SecurityPolicy#None"
#define UA_POLICY_SECURE "http://opcfoundation.org/UA/SecurityPolicy#Basic256Sha256"
#define UA_SIGNATURE_ALGORITHM "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
#define UA_ENCRYPTION_ALGORITHM "http://www.w3.org/2001/04/xmlenc#rsa-oaep"

enum {
	UA_NONCE_SIZE = 32,
	UA_MAC_SIZE = 32,
	UA_BLOCK_SIZE = 16,
	UA_MIN_RSA_SIZE = 256, /* bytes */
	UA_MAX_RSA_SIZE = 512,
	UA_OAEP_OVERHEAD = 42,
	UA_MAX_RSA_BLOCKS = 6, /* of one cipher text, since each costs a private-key operation */
};

/* For one direction of a channel, in the order in which they are derived. */
struct ua_keys {
	uint8_t signing[32], encrypting[32], vector[UA_BLOCK_SIZE];
};

/* Aborts if the system has no randomness. */
void ua_random(void *bytes, size_t size);

bool ua_derive_keys(const uint8_t secret[UA_NONCE_SIZE], const uint8_t seed[UA_NONCE_SIZE], struct ua_keys *keys);
bool ua_mac(const struct ua_keys *keys, struct ua_bytes data, uint8_t mac[UA_MAC_SIZE]);
/* In place. False unless `size` is a multiple of UA_BLOCK_SIZE. */
bool ua_cipher(const struct ua_keys *keys, bool encrypt, uint8_t *bytes, size_t size);

size_t ua_rsa_size(const EVP_PKEY *key);
bool ua_rsa_is_suitable(const EVP_PKEY *key);
/* These two sign `first` followed by `second`. The signature has ua_rsa_size() bytes. */
bool ua_rsa_sign(EVP_PKEY *key, struct ua_bytes first, struct ua_bytes second, uint8_t signature[UA_MAX_RSA_SIZE]);
bool ua_rsa_verify(EVP_PKEY *key, struct ua_bytes first, struct ua_bytes second, struct ua_bytes signature);
/* These two append to `out`, block by block. */
bool ua_rsa_encrypt(EVP_PKEY *key, struct ua_bytes plain, struct text *out);
bool ua_rsa_decrypt(EVP_PKEY *key, struct ua_bytes cipher, struct text *out);

/* Overwrites and releases. */
void ua_wipe(struct text *secret);
