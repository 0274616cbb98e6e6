/* Reads the JSON body of a request with memory in proportion to its size. Any thread may do so. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/text.h"

enum {
	MOST_JSON_BYTES = 16 << 20,
	MOST_REQUEST_VALUES = 65536
};

/*
 * Adds the members of the object to `arguments`. Unless `names` is NULL, the strings of a list go there, each with its
 * zero byte, and only the first stays in the list as well; those do not count as values.
 */
bool json_body_read(const char *bytes, size_t size, json_t *arguments, struct text *names, struct error *error);
