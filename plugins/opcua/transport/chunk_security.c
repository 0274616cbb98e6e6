#include "opcua/transport/chunk_security.h"

#include <openssl/crypto.h>

static const struct reader refused = { .failed = true };

static struct ua_bytes tail_of(const struct text *text, size_t start)
{
	return (struct ua_bytes){ (const uint8_t *)text->bytes + start, text->length - start };
}

/* The padding's size takes two bytes for keys of more than 2048 bits. */
static size_t size_bytes_for(const EVP_PKEY *receiver)
{
	return ua_rsa_size(receiver) > UA_MIN_RSA_SIZE ? 2 : 1;
}

static void pad(struct text *out, size_t size, size_t block, size_t size_bytes)
{
	size_t count = (block - (size + size_bytes) % block) % block;
	for (size_t i = 0; i <= count; i++)
		ua_put_u8(out, (uint8_t)count);
	if (size_bytes > 1)
		ua_put_u8(out, (uint8_t)(count >> 8));
}

/* Only after the signature has been checked, so that a wrong padding tells an attacker nothing. */
static struct reader unpad(const uint8_t *bytes, size_t size, size_t size_bytes)
{
	if (size < size_bytes)
		return refused;
	size_t count = bytes[size - size_bytes] | (size_bytes > 1 ? bytes[size - 1] << 8 : 0);
	return count > size - size_bytes ? refused : reader_of(bytes, size - size_bytes - count);
}

bool ua_secure_chunk(struct text *out, size_t start, size_t clear, enum ua_mode mode, const struct ua_keys *keys)
{
	uint8_t mac[UA_MAC_SIZE] = { 0 };
	size_t mac_size = mode == UA_MODE_NONE ? 0 : sizeof(mac);
	if (mode == UA_MODE_ENCRYPT)
		pad(out, out->length - start - clear + mac_size, UA_BLOCK_SIZE, 1);
	ua_patch(out, start + UA_SIZE_PLACE, (uint32_t)(out->length - start + mac_size));
	if (mac_size && !ua_mac(keys, tail_of(out, start), mac))
		return false;
	text_append_bytes(out, mac, mac_size);
	return mode != UA_MODE_ENCRYPT ||
	       ua_cipher(keys, true, (uint8_t *)out->bytes + start + clear, out->length - start - clear);
}

struct reader ua_verify_chunk(uint8_t *chunk, size_t size, size_t clear, enum ua_mode mode, const struct ua_keys *keys)
{
	uint8_t mac[UA_MAC_SIZE];
	if (mode == UA_MODE_NONE)
		return reader_of(chunk + clear, size - clear);
	if (size - clear < sizeof(mac) ||
	    (mode == UA_MODE_ENCRYPT && !ua_cipher(keys, false, chunk + clear, size - clear)))
		return refused;
	size -= sizeof(mac);
	if (!ua_mac(keys, (struct ua_bytes){ chunk, size }, mac) || CRYPTO_memcmp(mac, chunk + size, sizeof(mac)))
		return refused;
	return mode == UA_MODE_ENCRYPT ? unpad(chunk + clear, size - clear, 1) : reader_of(chunk + clear, size - clear);
}

bool ua_secure_chunk_rsa(struct text *out, size_t start, size_t clear, EVP_PKEY *own, EVP_PKEY *other)
{
	uint8_t signature[UA_MAX_RSA_SIZE];
	size_t block = ua_rsa_size(other) - UA_OAEP_OVERHEAD, secret = start + clear;
	pad(out, out->length - secret + ua_rsa_size(own), block, size_bytes_for(other));
	size_t blocks = (out->length - secret + ua_rsa_size(own)) / block;
	ua_patch(out, start + UA_SIZE_PLACE, (uint32_t)(clear + blocks * ua_rsa_size(other)));
	if (!ua_rsa_sign(own, tail_of(out, start), (struct ua_bytes){ 0 }, signature))
		return false;
	struct text plain = { 0 };
	text_append_bytes(&plain, out->bytes + secret, out->length - secret);
	text_append_bytes(&plain, signature, ua_rsa_size(own));
	text_cut(out, secret);
	bool done = ua_rsa_encrypt(other, ua_bytes_in(&plain), out);
	ua_wipe(&plain);
	return done;
}

struct reader ua_verify_chunk_rsa(struct ua_bytes chunk, size_t clear, EVP_PKEY *own, EVP_PKEY *other,
				  struct text *plain)
{
	if (!ua_rsa_decrypt(own, (struct ua_bytes){ chunk.data + clear, chunk.size - clear }, plain) ||
	    plain->length < ua_rsa_size(other))
		return refused;
	struct ua_bytes content = { (const uint8_t *)plain->bytes, plain->length - ua_rsa_size(other) };
	if (!ua_rsa_verify(other, (struct ua_bytes){ chunk.data, clear }, content, tail_of(plain, content.size)))
		return refused;
	return unpad(content.data, content.size, size_bytes_for(own));
}
