/* Why a call failed. A function that can fail returns false or NULL and fills its caller's error. */
#pragma once

#include <stdbool.h>

#include "base/memory.h"

struct error {
	char message[512];
};

/* Each returns false, so that a caller can write `return error_set(...)`. `error` may be NULL. */
PRINTF_LIKE(2) bool error_set(struct error *error, const char *format, ...);
/* Appends ": " and the text of errno. */
PRINTF_LIKE(2) bool error_set_errno(struct error *error, const char *format, ...);
/* Puts context and ": " before the message that is already there. */
PRINTF_LIKE(2) bool error_prefix(struct error *error, const char *format, ...);
