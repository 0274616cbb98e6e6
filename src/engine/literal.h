/* Scalars and strings as IEC 61131-3 literals. Nothing here allocates, so tasks may call it. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "engine/type.h"

enum {
	LITERAL_TEXT_SIZE = 64
};

/*
 * Writes a literal that reads back to the same value, and returns its length: TRUE, -42, 16#00FF,
 * 1.5, 1.0E+20, T#1s500ms, D#2024-02-29, TOD#12:00:00.5, DT#2024-02-29-12:00:00, 'x'. A real has
 * the fewest digits that do, and always a point; the rest are NAN, INF and -INF.
 */
size_t literal_format(enum ir_kind kind, union ir_value value, char buffer[LITERAL_TEXT_SIZE]);

/*
 * Reads all of `text` as a literal of a scalar kind, with or without its type prefix, in any
 * letter case: 1_000, INT#-5, 2#1010, 1E3, true, 1, T#1.5s, 1.5s, TOD#12:00, DT#2024-2-29-1:2:3.
 */
bool literal_parse(enum ir_kind kind, const char *text, size_t length, union ir_value *value, struct error *error);

/*
 * Decodes what stands between the quotes of a STRING or WSTRING literal, from UTF-8 with $ escapes,
 * into `characters`, which has room for `length` of them; no terminator is added. A STRING holds
 * Windows-1252; a literal with a character outside that code page is kept as UTF-8 bytes instead.
 */
bool literal_decode_string(enum ir_kind kind, const char *text, size_t length, void *characters, size_t *count,
			   struct error *error);

/* x_TO_STRING: as literal_format(), but a bit string is decimal and a character stands bare. */
size_t literal_convert_to_text(enum ir_kind kind, union ir_value value, char buffer[LITERAL_TEXT_SIZE]);

/*
 * STRING_TO_x: skips leading spaces and reads the longest start of the text that is a literal; 0
 * if there is none. A character is the text's first. False if the value does not fit the kind, in
 * which case `value` has its low bits.
 */
bool literal_convert_from_text(enum ir_kind kind, const char *text, size_t length, union ir_value *value);

enum {
	LITERAL_CHARACTER_SIZE = 8
};

/* Writes a Unicode character as it stands between the quotes of a literal of a string kind; returns its length. */
size_t literal_escape(enum ir_kind kind, uint32_t code, char buffer[LITERAL_CHARACTER_SIZE]);
