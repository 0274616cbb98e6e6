#include "rtfn/key.h"

#include <ctype.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"

struct rtfn_key {
	EVP_MAC_CTX *context;
};

struct rtfn_key *rtfn_key_create(const char *secret, size_t size, struct error *error)
{
	if (size < RTFN_MIN_KEY_SIZE) {
		error_set(error, "a project key has at least %d characters", RTFN_MIN_KEY_SIZE);
		return NULL;
	}
	struct rtfn_key *key = memory_allocate(1, sizeof(*key));
	EVP_MAC *mac = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);
	key->context = mac ? EVP_MAC_CTX_new(mac) : NULL;
	EVP_MAC_free(mac);
	char digest[] = OSSL_DIGEST_NAME_SHA2_256;
	OSSL_PARAM parameters[] = { OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest, 0),
				    OSSL_PARAM_END };
	if (key->context && EVP_MAC_init(key->context, (const uint8_t *)secret, size, parameters))
		return key;
	error_set(error, "OpenSSL offers no HMAC-SHA-256 for the project key");
	rtfn_key_destroy(key);
	return NULL;
}

struct rtfn_key *rtfn_key_read(const char *path, struct error *error)
{
	struct text text = { 0 };
	struct rtfn_key *key = NULL;
	if (file_read_text(path, RTFN_MAX_KEY_SIZE, &text, error)) {
		const char *start = text_string(&text), *end = start + text.length;
		while (start < end && isspace((unsigned char)*start))
			start++;
		while (start < end && isspace((unsigned char)end[-1]))
			end--;
		key = rtfn_key_create(start, end - start, error);
	}
	if (!key)
		error_prefix(error, "key_file");
	text_release(&text);
	return key;
}

void rtfn_key_destroy(struct rtfn_key *key)
{
	if (key)
		EVP_MAC_CTX_free(key->context);
	free(key);
}

bool rtfn_key_sign(struct rtfn_key *key, const uint8_t *bytes, size_t size, uint8_t tag[RTFN_TAG_SIZE])
{
	uint8_t digest[EVP_MAX_MD_SIZE];
	size_t length;
	if (!EVP_MAC_init(key->context, NULL, 0, NULL) || !EVP_MAC_update(key->context, bytes, size) ||
	    !EVP_MAC_final(key->context, digest, &length, sizeof(digest)))
		return false;
	memcpy(tag, digest, RTFN_TAG_SIZE);
	return true;
}

bool rtfn_key_verify(struct rtfn_key *key, const uint8_t *bytes, size_t size, const uint8_t tag[RTFN_TAG_SIZE])
{
	uint8_t expected[RTFN_TAG_SIZE];
	return rtfn_key_sign(key, bytes, size, expected) && !CRYPTO_memcmp(expected, tag, RTFN_TAG_SIZE);
}
