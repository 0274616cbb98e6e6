/* Telegrams written as hexadecimal text. */
#pragma once

#include <stdlib.h>

#include "base/cursor.h"
#include "unit.h"

/* The bytes last until the next call but three. Spaces are ignored. */
static inline struct reader hex(const char *text)
{
	static uint8_t buffers[4][600];
	static unsigned next;
	struct writer bytes = writer_of(buffers[next++ % 4], sizeof(buffers[0]));
	for (text += strspn(text, " "); *text; text += 2 + strspn(text + 2, " "))
		write_u8(&bytes, (uint8_t)strtoul((char[]){ text[0], text[1], 0 }, NULL, 16));
	return reader_of(bytes.bytes, bytes.length);
}

#define assert_hex(bytes, size, text)                                     \
	do {                                                              \
		struct reader expected_ = hex(text);                      \
		assert_int_equal(size, expected_.left);                   \
		assert_memory_equal(bytes, expected_.at, expected_.left); \
	} while (0)
