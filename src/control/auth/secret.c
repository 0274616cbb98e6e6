#include "control/auth/secret.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	KEY_TEXT_SIZE = 2 * SECRET_BYTES + 1,
	MOST_SCRYPT_BYTES = 300 << 20,
	MOST_SCRYPT_PASSES = 16
};

struct recipe {
	json_int_t n, r, p;
	const char *salt; /* its characters are the salt */
};

static const struct recipe usual = { 1 << 15, 8, 1, "" };

void secret_generate(const char *prefix, char text[SECRET_TEXT_SIZE])
{
	uint8_t bytes[SECRET_BYTES];
	char digits[KEY_TEXT_SIZE];
	if (RAND_priv_bytes(bytes, sizeof(bytes)) != 1)
		abort();
	OPENSSL_buf2hexstr_ex(digits, sizeof(digits), NULL, bytes, sizeof(bytes), '\0');
	snprintf(text, SECRET_TEXT_SIZE, "%s%s", prefix, digits);
}

void secret_free(char *text)
{
	if (text)
		OPENSSL_cleanse(text, strlen(text));
	free(text);
}

static bool derive(const struct recipe *recipe, const char *password, char text[KEY_TEXT_SIZE])
{
	uint8_t key[SECRET_BYTES];
	return EVP_PBE_scrypt(password, strlen(password), (const uint8_t *)recipe->salt, strlen(recipe->salt),
			      recipe->n, recipe->r, recipe->p, MOST_SCRYPT_BYTES, key, sizeof(key)) &&
	       OPENSSL_buf2hexstr_ex(text, KEY_TEXT_SIZE, NULL, key, sizeof(key), '\0');
}

json_t *secret_hash_password(const char *password, struct error *error)
{
	char salt[SECRET_TEXT_SIZE], key[KEY_TEXT_SIZE];
	secret_generate("", salt);
	struct recipe recipe = usual;
	recipe.salt = salt;
	if (derive(&recipe, password, key))
		return json_pack("{sI sI sI ss ss}", "n", recipe.n, "r", recipe.r, "p", recipe.p, "salt", salt,
				 "scrypt", key);
	error_set(error, "there is not enough memory to hash the password");
	return NULL;
}

static bool unpack(const json_t *hash, struct recipe *recipe, const char **key)
{
	return hash &&
	       !json_unpack((json_t *)hash, "{sI sI sI ss ss}", "n", &recipe->n, "r", &recipe->r, "p", &recipe->p,
			    "salt", &recipe->salt, "scrypt", key) &&
	       strlen(*key) == KEY_TEXT_SIZE - 1 && recipe->p <= MOST_SCRYPT_PASSES &&
	       EVP_PBE_scrypt(NULL, 0, NULL, 0, recipe->n, recipe->r, recipe->p, MOST_SCRYPT_BYTES, NULL, 0);
}

bool secret_hash_is_usable(const json_t *hash)
{
	struct recipe recipe;
	const char *key;
	return unpack(hash, &recipe, &key);
}

bool secret_password_matches(const json_t *hash, const char *password)
{
	struct recipe recipe;
	const char *stored;
	char key[KEY_TEXT_SIZE];
	bool exists = unpack(hash, &recipe, &stored);
	return derive(exists ? &recipe : &usual, password, key) && exists && !CRYPTO_memcmp(key, stored, sizeof(key));
}
