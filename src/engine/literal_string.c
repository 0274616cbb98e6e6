#include "engine/literal.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/encoding.h"

enum {
	HIGH_SURROGATE = 0xD800,
	LOW_SURROGATE = 0xDC00,
	LAST_SURROGATE = 0xDFFF,
	FIRST_PAIRED = 0x10000
};

static const char escape_letters[] = "$'\"LNPRT", escaped_characters[] = "$'\"\n\n\f\r\t";

size_t literal_escape(enum ir_kind kind, uint32_t code, char buffer[LITERAL_CHARACTER_SIZE])
{
	uint32_t other_quote = kind == IR_STRING ? '"' : '\'';
	const char *named = code && code < 0x80 && code != other_quote ? strrchr(escaped_characters, (int)code) : NULL;
	if (named)
		return (size_t)sprintf(buffer, "$%c", escape_letters[named - escaped_characters]);
	if (code < ' ' || (code >= 0x7F && code < NO_BREAK_SPACE) || (code >= HIGH_SURROGATE && code <= LAST_SURROGATE))
		return (size_t)sprintf(buffer, kind == IR_STRING ? "$%02X" : "$%04X", code);
	size_t length = utf8_encode(code, buffer);
	buffer[length] = '\0';
	return length;
}

/* Returns the length of the escape at the start of `text`, or 0 if it is malformed. */
static size_t read_escape(enum ir_kind kind, const char *text, size_t length, uint32_t *code)
{
	const char *named = length > 1 && text[1] ? strchr(escape_letters, toupper((unsigned char)text[1])) : NULL;
	if (named) {
		*code = (uint32_t)escaped_characters[named - escape_letters];
		return 2;
	}
	size_t digits = 2 * ir_kinds[kind].size;
	*code = 0;
	for (size_t i = 1; i <= digits; i++) {
		int digit = i < length ? tolower((unsigned char)text[i]) : 0;
		if (!isxdigit(digit))
			return 0;
		*code = *code * 16 + (uint32_t)(isdigit(digit) ? digit - '0' : digit - 'a' + 10);
	}
	return digits + 1;
}

static bool fits_code_page(const char *text, size_t length)
{
	uint32_t code;
	for (size_t at = 0, step; (step = utf8_decode(text + at, length - at, &code)); at += step)
		if (windows1252_encode(code) < 0)
			return false;
	return true;
}

static void put(enum ir_kind kind, void *characters, size_t *count, uint32_t code)
{
	if (kind == IR_STRING)
		((uint8_t *)characters)[*count] = (uint8_t)code;
	else
		memcpy((char *)characters + 2 * *count, &(uint16_t){ (uint16_t)code }, 2);
	++*count;
}

bool literal_decode_string(enum ir_kind kind, const char *text, size_t length, void *characters, size_t *count,
			   struct error *error)
{
	*count = 0;
	if (!utf8_is_valid(text, length))
		return error_set(error, "the string is not valid UTF-8");
	bool keep_bytes = kind == IR_STRING && !fits_code_page(text, length);
	for (size_t at = 0, step; at < length; at += step) {
		uint32_t code = (unsigned char)text[at];
		if (code == '$') {
			step = read_escape(kind, text + at, length - at, &code);
			if (!step)
				return error_set(
					error,
					"'$' must be followed by $, a quote, L, N, P, R, T or %s hexadecimal digits; "
					"write $$ for a dollar sign",
					kind == IR_STRING ? "two" : "four");
		} else {
			step = keep_bytes ? 1 : utf8_decode(text + at, length - at, &code);
			if (kind == IR_STRING && !keep_bytes)
				code = (uint32_t)windows1252_encode(code);
		}
		if (code >= FIRST_PAIRED) {
			put(kind, characters, count, HIGH_SURROGATE + ((code - FIRST_PAIRED) >> 10));
			code = LOW_SURROGATE + (code & 0x3FF);
		}
		put(kind, characters, count, code);
	}
	return true;
}
