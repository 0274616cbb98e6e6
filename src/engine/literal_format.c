#include "engine/literal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "engine/calendar.h"

enum {
	LEAST_PLAIN_EXPONENT = -5,
	GREATEST_PLAIN_EXPONENT = 15
};

static size_t format_decimal(enum ir_kind kind, union ir_value value, char *buffer)
{
	bool negative = ir_kind_is(kind, IR_CLASS_SIGNED) && value.signed_value < 0;
	uint64_t size = negative ? 0 - value.unsigned_value : value.unsigned_value;
	size_t length = negative + 1;
	for (uint64_t power = 1, tenth = size / 10; power <= tenth; power *= 10)
		length++;
	buffer[0] = '-';
	buffer[length] = '\0';
	for (size_t at = length; at > negative; size /= 10)
		buffer[--at] = (char)('0' + size % 10);
	return length;
}

/* Finds the fewest significant digits that read back to `size`, and returns the power of ten of the first. */
static int shortest_digits(enum ir_kind kind, double size, char digits[DBL_DECIMAL_DIG + 1])
{
	char text[LITERAL_TEXT_SIZE];
	bool single = kind == IR_REAL;
	/* Fewer digits than a normal number always holds would show as trailing zeros. */
	int count = size < (single ? FLT_MIN : DBL_MIN) ? 1 : single ? FLT_DIG : DBL_DIG;
	for (;; count++) {
		snprintf(text, sizeof(text), "%#.*e", count - 1, size);
		if (count == DBL_DECIMAL_DIG || (single ? strtof(text, NULL) : strtod(text, NULL)) == size)
			break;
	}
	digits[0] = text[0];
	memcpy(digits + 1, text + 2, (size_t)count - 1);
	int exponent = (int)strtol(text + count + 2, NULL, 10);
	while (count > 1 && digits[count - 1] == '0')
		count--;
	digits[count] = '\0';
	return exponent;
}

static size_t format_real(enum ir_kind kind, double real, char *buffer)
{
	if (!isfinite(real))
		return (size_t)sprintf(buffer, "%s", isnan(real) ? "NAN" : real < 0 ? "-INF" : "INF");
	char digits[DBL_DECIMAL_DIG + 1] = "", *at = buffer;
	int exponent = shortest_digits(kind, fabs(real), digits), count = (int)strlen(digits);
	bool plain = exponent >= LEAST_PLAIN_EXPONENT && exponent <= GREATEST_PLAIN_EXPONENT;
	int units = plain ? exponent : 0; /* the index of the digit before the point */
	if (signbit(real))
		*at++ = '-';
	for (int i = units < 0 ? units : 0; i < count || i <= units + 1; i++) {
		*at++ = i >= 0 && i < count ? digits[i] : '0';
		if (i == units)
			*at++ = '.';
	}
	*at = '\0';
	return (size_t)(at - buffer) + (plain ? 0 : (size_t)sprintf(at, "E%+03d", exponent));
}

static int format_time_of_day(int64_t ns, char *buffer)
{
	int seconds = (int)(ns / SECONDS(1));
	int length = sprintf(buffer, "%02d:%02d:%02d.%09d", seconds / 3600, seconds / 60 % 60, seconds % 60,
			     (int)(ns % SECONDS(1)));
	while (buffer[length - 1] == '0')
		length--;
	length -= buffer[length - 1] == '.';
	buffer[length] = '\0';
	return length;
}

static size_t format_date(enum ir_kind kind, int64_t ns, char *buffer)
{
	int64_t days = ns / DAYS(1) - (ns % DAYS(1) < 0), time = (ns % DAYS(1) + DAYS(1)) % DAYS(1);
	bool has_date = kind != IR_TOD && kind != IR_LTOD, has_time = kind != IR_DATE && kind != IR_LDATE;
	int length = sprintf(buffer, "%s#", kind == IR_DATE ? "D" : ir_kinds[kind].name);
	if (has_date) {
		struct calendar_date date = calendar_from_days(days);
		length += sprintf(buffer + length, "%d-%02d-%02d%s", date.year, date.month, date.day,
				  has_time ? "-" : "");
	}
	return (size_t)length + (has_time ? (size_t)format_time_of_day(time, buffer + length) : 0);
}

static size_t format_character(enum ir_kind kind, uint32_t code, char *buffer)
{
	char escaped[LITERAL_CHARACTER_SIZE];
	if (kind == IR_CHAR)
		literal_escape(IR_STRING, windows1252_decode((uint8_t)code), escaped);
	else
		literal_escape(IR_WSTRING, code, escaped);
	return (size_t)sprintf(buffer, kind == IR_CHAR ? "'%s'" : "\"%s\"", escaped);
}

size_t literal_format(enum ir_kind kind, union ir_value value, char buffer[LITERAL_TEXT_SIZE])
{
	char duration[DURATION_TEXT_SIZE];
	switch (ir_kinds[kind].class) {
	case IR_CLASS_BOOL:
		return (size_t)sprintf(buffer, "%s", value.unsigned_value ? "TRUE" : "FALSE");
	case IR_CLASS_BITS:
		return (size_t)snprintf(buffer, LITERAL_TEXT_SIZE, "16#%0*" PRIX64, (int)ir_kinds[kind].size * 2,
					value.unsigned_value);
	case IR_CLASS_REAL:
		return format_real(kind, value.real, buffer);
	case IR_CLASS_DURATION:
		return (size_t)sprintf(buffer, "%s#%s", kind == IR_TIME ? "T" : "LTIME",
				       duration_format(value.signed_value, duration));
	case IR_CLASS_DATE:
		return format_date(kind, value.signed_value, buffer);
	case IR_CLASS_CHARACTER:
		return format_character(kind, (uint32_t)value.unsigned_value, buffer);
	default:
		return format_decimal(kind, value, buffer);
	}
}

size_t literal_convert_to_text(enum ir_kind kind, union ir_value value, char buffer[LITERAL_TEXT_SIZE])
{
	if (ir_kind_is(kind, IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS))
		return format_decimal(kind, value, buffer);
	if (!ir_kind_is(kind, IR_CLASS_CHARACTER))
		return literal_format(kind, value, buffer);
	int byte = kind == IR_CHAR ? (int)value.unsigned_value : windows1252_encode((uint32_t)value.unsigned_value);
	buffer[0] = (char)(byte < 0 ? '?' : byte);
	buffer[1] = '\0';
	return byte != 0;
}
