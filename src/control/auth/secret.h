/* Random secrets, and the hashes that are stored in place of passwords. */
#pragma once

#include <jansson.h>

#include "base/error.h"

enum {
	SECRET_BYTES = 32,
	SECRET_TEXT_SIZE = 16 + 2 * SECRET_BYTES
};

/* A prefix of up to 15 bytes, and 256 random bits in hexadecimal. */
void secret_generate(const char *prefix, char text[SECRET_TEXT_SIZE]);

/* Overwrites and frees a text that may be NULL. */
void secret_free(char *text);

/* A salted scrypt hash with its parameters. It takes about 0.1 s and 32 MiB. */
json_t *secret_hash_password(const char *password, struct error *error);

/* Whether a stored hash is whole, and its cost bearable. */
bool secret_hash_is_usable(const json_t *hash);

/* With a NULL hash it takes the usual time and fails, so that the time does not tell which accounts exist. */
bool secret_password_matches(const json_t *hash, const char *password);
