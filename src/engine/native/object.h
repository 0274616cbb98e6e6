/*
 * Compiled code as it is cached and carried in images: a shared library, then the SHA-256 of the
 * C source that it was made from, then the SHA-256 of both.
 */
#pragma once

#include "base/error.h"
#include "base/sha256.h"
#include "base/text.h"

enum {
	OBJECT_MAX_SIZE = 256 << 20
};

/* Turns a library into an object. */
void object_seal(struct text *library, const uint8_t source_digest[SHA256_SIZE]);

struct library {
	void *handle;
	int file;
};

/*
 * Loads an object, if it is whole, suits this processor, and was made from that source, unless its digest is NULL.
 * Errors go on from "it".
 */
bool object_load(const void *object, size_t size, const uint8_t *source_digest, struct library *library,
		 struct error *error);
void object_unload(struct library *library);
