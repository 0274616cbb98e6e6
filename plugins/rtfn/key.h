/* The project key, with which every frame is authenticated. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
	RTFN_TAG_SIZE = 16,
	RTFN_MIN_KEY_SIZE = 16,
	RTFN_MAX_KEY_SIZE = 1024
};

struct rtfn_key;

struct rtfn_key *rtfn_key_create(const char *secret, size_t size, struct error *error);
/* The key is the file's text without the white space around it. */
struct rtfn_key *rtfn_key_read(const char *path, struct error *error);
void rtfn_key_destroy(struct rtfn_key *key);

/* The start of the bytes' HMAC-SHA-256. */
bool rtfn_key_sign(struct rtfn_key *key, const uint8_t *bytes, size_t size, uint8_t tag[RTFN_TAG_SIZE]);
bool rtfn_key_verify(struct rtfn_key *key, const uint8_t *bytes, size_t size, const uint8_t tag[RTFN_TAG_SIZE]);
