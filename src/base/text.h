/* A growing byte buffer on the heap, always followed by a zero byte. A zeroed struct is empty. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

#include "base/memory.h"

struct text {
	char *bytes; /* NULL until something is appended; see text_string() */
	size_t length, capacity;
};

void text_release(struct text *text);
/* Keeps the first `length` bytes. */
void text_cut(struct text *text, size_t length);
/* Never NULL. */
const char *text_string(const struct text *text);

void text_append(struct text *text, const char *string);
void text_append_bytes(struct text *text, const void *bytes, size_t size);
void text_append_char(struct text *text, char character);
PRINTF_LIKE(2) void text_printf(struct text *text, const char *format, ...);
void text_vprintf(struct text *text, const char *format, va_list arguments);
