#include "opcua/security/crypto.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/hmac.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <stdlib.h>

/* The loop's thread shares OpenSSL's error queue with TLS connections, which expect it to be empty. */
static bool outcome(bool done)
{
	if (!done)
		ERR_clear_error();
	return done;
}

void ua_random(void *bytes, size_t size)
{
	if (RAND_bytes(bytes, (int)size) != 1)
		abort();
}

/* P_SHA256 is the function of TLS 1.2 without a label. */
bool ua_derive_keys(const uint8_t secret[UA_NONCE_SIZE], const uint8_t seed[UA_NONCE_SIZE], struct ua_keys *keys)
{
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_SECRET, (void *)secret, UA_NONCE_SIZE),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_SEED, (void *)seed, UA_NONCE_SIZE),
		OSSL_PARAM_construct_end(),
	};
	EVP_KDF *function = EVP_KDF_fetch(NULL, "TLS1-PRF", NULL);
	EVP_KDF_CTX *context = EVP_KDF_CTX_new(function);
	bool done = context && EVP_KDF_derive(context, (uint8_t *)keys, sizeof(*keys), parameters) == 1;
	EVP_KDF_CTX_free(context);
	EVP_KDF_free(function);
	return outcome(done);
}

bool ua_mac(const struct ua_keys *keys, struct ua_bytes data, uint8_t mac[UA_MAC_SIZE])
{
	return outcome(HMAC(EVP_sha256(), keys->signing, sizeof(keys->signing), data.data, data.size, mac, NULL));
}

bool ua_cipher(const struct ua_keys *keys, bool encrypt, uint8_t *bytes, size_t size)
{
	int length;
	EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
	bool done = context && size % UA_BLOCK_SIZE == 0 &&
		    EVP_CipherInit(context, EVP_aes_256_cbc(), keys->encrypting, keys->vector, encrypt) &&
		    EVP_CIPHER_CTX_set_padding(context, 0) &&
		    EVP_CipherUpdate(context, bytes, &length, bytes, (int)size);
	EVP_CIPHER_CTX_free(context);
	return outcome(done);
}

size_t ua_rsa_size(const EVP_PKEY *key)
{
	return (size_t)EVP_PKEY_get_size(key);
}

bool ua_rsa_is_suitable(const EVP_PKEY *key)
{
	return key && EVP_PKEY_is_a(key, "RSA") && ua_rsa_size(key) >= UA_MIN_RSA_SIZE &&
	       ua_rsa_size(key) <= UA_MAX_RSA_SIZE;
}

bool ua_rsa_sign(EVP_PKEY *key, struct ua_bytes first, struct ua_bytes second, uint8_t signature[UA_MAX_RSA_SIZE])
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool done = context && EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
		    EVP_DigestSignUpdate(context, first.data, first.size) == 1 &&
		    EVP_DigestSignUpdate(context, second.data, second.size) == 1 &&
		    EVP_DigestSignFinal(context, signature, &(size_t){ UA_MAX_RSA_SIZE }) == 1;
	EVP_MD_CTX_free(context);
	return outcome(done);
}

bool ua_rsa_verify(EVP_PKEY *key, struct ua_bytes first, struct ua_bytes second, struct ua_bytes signature)
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool done = context && signature.size && EVP_DigestVerifyInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
		    EVP_DigestVerifyUpdate(context, first.data, first.size) == 1 &&
		    EVP_DigestVerifyUpdate(context, second.data, second.size) == 1 &&
		    EVP_DigestVerifyFinal(context, signature.data, signature.size) == 1;
	EVP_MD_CTX_free(context);
	return outcome(done);
}

static bool transform(EVP_PKEY *key, bool encrypt, struct ua_bytes input, struct text *out)
{
	uint8_t block[UA_MAX_RSA_SIZE];
	size_t step = ua_rsa_size(key) - (encrypt ? UA_OAEP_OVERHEAD : 0);
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
	bool done = context && input.size % step == 0 &&
		    (encrypt ? EVP_PKEY_encrypt_init : EVP_PKEY_decrypt_init)(context) == 1 &&
		    EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_OAEP_PADDING) == 1;
	for (size_t at = 0; done && at < input.size; at += step) {
		size_t size = sizeof(block);
		done = (encrypt ? EVP_PKEY_encrypt : EVP_PKEY_decrypt)(context, block, &size, input.data + at, step) ==
		       1;
		text_append_bytes(out, block, done ? size : 0);
	}
	OPENSSL_cleanse(block, sizeof(block));
	EVP_PKEY_CTX_free(context);
	return outcome(done);
}

bool ua_rsa_encrypt(EVP_PKEY *key, struct ua_bytes plain, struct text *out)
{
	return transform(key, true, plain, out);
}

bool ua_rsa_decrypt(EVP_PKEY *key, struct ua_bytes cipher, struct text *out)
{
	return cipher.size && cipher.size <= UA_MAX_RSA_BLOCKS * ua_rsa_size(key) && transform(key, false, cipher, out);
}

void ua_wipe(struct text *secret)
{
	if (secret->bytes)
		OPENSSL_cleanse(secret->bytes, secret->capacity);
	text_release(secret);
}
