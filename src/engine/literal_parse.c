#include "engine/literal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "engine/calendar.h"
#include "engine/evaluate.h"

enum {
	MOST_REAL_DIGITS = 800, /* more than any LREAL needs to be rounded right */
	LONGEST_DURATION = 96,
	LONGEST_QUOTED = 60
};

/* Each scan_ function takes the longest literal at the cursor; false if there is none. */
struct scanner {
	const char *at, *end;
	bool too_large;
};

static bool take(struct scanner *scanner, char character)
{
	bool found = scanner->at < scanner->end && *scanner->at == character;
	scanner->at += found;
	return found;
}

static bool take_word(struct scanner *scanner, const char *word)
{
	size_t length = strlen(word);
	bool found = (size_t)(scanner->end - scanner->at) >= length && !strncasecmp(scanner->at, word, length);
	scanner->at += found ? length : 0;
	return found;
}

/* True for a minus. */
static bool take_sign(struct scanner *scanner)
{
	return !take(scanner, '+') && take(scanner, '-');
}

static unsigned digit_at(const struct scanner *scanner, const char *at)
{
	unsigned code = at < scanner->end ? (unsigned char)*at : 0;
	return code - '0' < 10 ? code - '0' : (code | 0x20) - 'a' < 6 ? (code | 0x20) - 'a' + 10 : UINT8_MAX;
}

/* Takes a digit, and the underscores before it. */
static bool take_digit(struct scanner *scanner, unsigned base, unsigned *digit)
{
	const char *at = scanner->at;
	while (at < scanner->end && *at == '_')
		at++;
	*digit = digit_at(scanner, at);
	if (*digit < base)
		scanner->at = at + 1;
	return *digit < base;
}

/* Takes the separator only if a digit follows it. */
static bool take_before_digit(struct scanner *scanner, char separator, unsigned base)
{
	return scanner->at < scanner->end && digit_at(scanner, scanner->at + 1) < base && take(scanner, separator);
}

static inline bool scan_digits(struct scanner *scanner, unsigned base, uint64_t *number)
{
	*number = 0;
	if (digit_at(scanner, scanner->at) >= base)
		return false;
	for (unsigned digit; take_digit(scanner, base, &digit);) {
		scanner->too_large |= __builtin_mul_overflow(*number, base, number);
		scanner->too_large |= __builtin_add_overflow(*number, digit, number);
	}
	return true;
}

static bool scan_integer(struct scanner *scanner, enum ir_kind kind, union ir_value *value)
{
	bool negative = take_sign(scanner);
	uint64_t size;
	if (!scan_digits(scanner, 10, &size))
		return false;
	struct scanner based = *scanner;
	if ((size == 2 || size == 8 || size == 16) && take(&based, '#')) {
		uint64_t number;
		while (take(&based, '_'))
			;
		if (scan_digits(&based, (unsigned)size, &number)) {
			*scanner = based;
			size = number;
		}
	}
	value->unsigned_value = negative ? 0 - size : size;
	if (size > (negative ? 0 - (uint64_t)ir_kind_minimum(kind) : ir_kind_maximum(kind)))
		scanner->too_large = true;
	if (scanner->too_large)
		ir_evaluate(IR_CONVERT, kind, IR_ULINT, *value, *value, true, value);
	return true;
}

static bool scan_bool(struct scanner *scanner, union ir_value *value)
{
	value->unsigned_value = take_word(scanner, "TRUE") || take(scanner, '1');
	return value->unsigned_value || take_word(scanner, "FALSE") || take(scanner, '0');
}

struct decimal {
	char digits[MOST_REAL_DIGITS + 32];
	size_t count;
	long exponent;
};

static void scan_significant_digits(struct scanner *scanner, struct decimal *decimal, bool is_fraction)
{
	for (unsigned digit; take_digit(scanner, 10, &digit);) {
		decimal->exponent -= is_fraction;
		if (decimal->count >= MOST_REAL_DIGITS) {
			decimal->exponent++;
			decimal->digits[decimal->count - 1] |= digit != 0; /* so that it is no tie */
		} else if (digit || decimal->count > 1) {
			decimal->digits[decimal->count++] = (char)('0' + digit);
		}
	}
}

static long scan_exponent(struct scanner *scanner)
{
	struct scanner ahead = *scanner;
	uint64_t size;
	if (!take_word(&ahead, "E"))
		return 0;
	bool negative = take_sign(&ahead);
	if (!scan_digits(&ahead, 10, &size))
		return 0;
	scanner->at = ahead.at;
	size = ahead.too_large || size > INT32_MAX / 2 ? INT32_MAX / 2 : size;
	return negative ? -(long)size : (long)size;
}

static bool scan_real(struct scanner *scanner, enum ir_kind kind, union ir_value *value)
{
	double sign = take_sign(scanner) ? -1 : 1;
	if (take_word(scanner, "NAN")) {
		value->real = NAN;
		return true;
	}
	if (take_word(scanner, "INF")) {
		value->real = sign * INFINITY;
		return true;
	}
	struct decimal decimal = { .digits = "0", .count = 1 };
	const char *start = scanner->at;
	if (digit_at(scanner, start) < 10)
		scan_significant_digits(scanner, &decimal, false);
	if (take_before_digit(scanner, '.', 10))
		scan_significant_digits(scanner, &decimal, true);
	if (scanner->at == start)
		return false;
	sprintf(decimal.digits + decimal.count, "e%ld", decimal.exponent + scan_exponent(scanner));
	value->real = sign * (kind == IR_REAL ? strtof(decimal.digits, NULL) : strtod(decimal.digits, NULL));
	scanner->too_large = isinf(value->real);
	return true;
}

static bool scan_duration(struct scanner *scanner, union ir_value *value)
{
	size_t length = (size_t)(scanner->end - scanner->at);
	for (; length; length = length > LONGEST_DURATION ? LONGEST_DURATION : length - 1)
		if (duration_parse_literal(scanner->at, length, &value->signed_value))
			break;
	scanner->at += length;
	return length;
}

static bool scan_bounded(struct scanner *scanner, int least, int greatest, int *number)
{
	uint64_t found;
	bool good = scan_digits(scanner, 10, &found) && found >= (uint64_t)least && found <= (uint64_t)greatest;
	*number = good ? (int)found : 0;
	return good;
}

static bool scan_day(struct scanner *scanner, int64_t *days)
{
	struct calendar_date date;
	if (!scan_bounded(scanner, 1, 9999, &date.year) || !take(scanner, '-') ||
	    !scan_bounded(scanner, 1, 12, &date.month) || !take(scanner, '-') ||
	    !scan_bounded(scanner, 1, 31, &date.day))
		return false;
	*days = calendar_to_days(date);
	return calendar_from_days(*days).day == date.day;
}

static bool scan_time_of_day(struct scanner *scanner, int64_t *ns)
{
	int hours, minutes, seconds = 0;
	if (!scan_bounded(scanner, 0, 23, &hours) || !take(scanner, ':') || !scan_bounded(scanner, 0, 59, &minutes))
		return false;
	bool has_seconds = take_before_digit(scanner, ':', 10);
	if (has_seconds && !scan_bounded(scanner, 0, 59, &seconds))
		return false;
	*ns = SECONDS(hours * 3600 + minutes * 60 + seconds);
	if (has_seconds && take_before_digit(scanner, '.', 10))
		for (unsigned digit, weight = SECONDS(1) / 10; take_digit(scanner, 10, &digit); weight /= 10)
			*ns += digit * weight;
	return true;
}

static bool scan_date(struct scanner *scanner, enum ir_kind kind, union ir_value *value)
{
	bool has_date = kind != IR_TOD && kind != IR_LTOD, has_time = kind != IR_DATE && kind != IR_LDATE;
	int64_t days = 0, time = 0;
	if ((has_date && !scan_day(scanner, &days)) || (has_date && has_time && !take(scanner, '-')) ||
	    (has_time && !scan_time_of_day(scanner, &time)))
		return false;
	if (days < 0) { /* the first day that fits does so only in part */
		days++;
		time -= DAYS(1);
	}
	scanner->too_large |= __builtin_mul_overflow(days, DAYS(1), &value->signed_value);
	scanner->too_large |= __builtin_add_overflow(value->signed_value, time, &value->signed_value);
	return true;
}

static bool scan_character(struct scanner *scanner, enum ir_kind kind, union ir_value *value)
{
	uint16_t characters[LITERAL_CHARACTER_SIZE];
	size_t length = (size_t)(scanner->end - scanner->at), count;
	if (length < 3 || (*scanner->at != '\'' && *scanner->at != '"'))
		return scan_integer(scanner, kind, value);
	if (length > COUNT_OF(characters) || scanner->end[-1] != *scanner->at ||
	    !literal_decode_string(kind == IR_CHAR ? IR_STRING : IR_WSTRING, scanner->at + 1, length - 2, characters,
				   &count, NULL) ||
	    count != 1)
		return false;
	*value = ir_value_load(kind, characters);
	scanner->at = scanner->end;
	return true;
}

/* A prefix may name any kind of the same family: INT#5 suits a DINT, and D#2024-01-01 an LDATE. */
static void skip_prefix(struct scanner *scanner, enum ir_kind kind)
{
	static const char *const time_prefixes[][4] = {
		{ "T#", "LT#", "TIME#", "LTIME#" },
		{ "D#", "LD#", "DATE#", "LDATE#" },
		{ "TOD#", "LTOD#", "TIME_OF_DAY#", "LTIME_OF_DAY#" },
		{ "DT#", "LDT#", "DATE_AND_TIME#", "LDATE_AND_TIME#" },
	};
	const unsigned numbers = IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS | IR_CLASS_REAL;
	if (digit_at(scanner, scanner->at) < 10)
		return;
	if (ir_kind_is(kind, IR_CLASS_DURATION | IR_CLASS_DATE)) {
		for (size_t i = 0; i < COUNT_OF(*time_prefixes); i++)
			if (take_word(scanner, time_prefixes[(kind - IR_TIME) / 2][i]))
				return;
		return;
	}
	for (unsigned other = 0; other < IR_SCALAR_COUNT; other++) {
		struct scanner ahead = *scanner;
		if (ir_kind_is(other, ir_kind_is(kind, numbers) ? numbers : ir_kinds[kind].class) &&
		    take_word(&ahead, ir_kinds[other].name) && take(&ahead, '#')) {
			*scanner = ahead;
			return;
		}
	}
}

static bool scan(struct scanner *scanner, enum ir_kind kind, union ir_value *value)
{
	skip_prefix(scanner, kind);
	switch (ir_kinds[kind].class) {
	case IR_CLASS_BOOL:
		return scan_bool(scanner, value);
	case IR_CLASS_REAL:
		return scan_real(scanner, kind, value);
	case IR_CLASS_DURATION:
		return scan_duration(scanner, value);
	case IR_CLASS_DATE:
		return scan_date(scanner, kind, value);
	case IR_CLASS_CHARACTER:
		return scan_character(scanner, kind, value);
	default:
		return scan_integer(scanner, kind, value);
	}
}

static const char *example_of(enum ir_kind kind)
{
	static const char *const times[] = { "T#1s500ms", "D#2024-02-29", "TOD#12:30:00", "DT#2024-02-29-12:30:00" };
	if (ir_kind_is(kind, IR_CLASS_DURATION | IR_CLASS_DATE))
		return times[(kind - IR_TIME) / 2];
	if (ir_kind_is(kind, IR_CLASS_CHARACTER))
		return kind == IR_CHAR ? "'x'" : "\"x\"";
	return kind == IR_BOOL ? "TRUE or FALSE" : ir_kind_is(kind, IR_CLASS_REAL) ? "1.5" : "42 or 16#2A";
}

static bool refuse_range(enum ir_kind kind, const char *text, int length, struct error *error)
{
	char least[LITERAL_TEXT_SIZE] = "1677-09-22", greatest[LITERAL_TEXT_SIZE] = "2262-04-11";
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return error_set(error, "%.*s is too large for %s", length, text, ir_kinds[kind].name);
	if (!ir_kind_is(kind, IR_CLASS_DATE)) {
		literal_format(IR_LINT, (union ir_value){ .signed_value = ir_kind_minimum(kind) }, least);
		literal_format(IR_ULINT, (union ir_value){ .unsigned_value = ir_kind_maximum(kind) }, greatest);
	}
	return error_set(error, "%.*s is outside the range of %s, %s..%s", length, text, ir_kinds[kind].name, least,
			 greatest);
}

bool literal_parse(enum ir_kind kind, const char *text, size_t length, union ir_value *value, struct error *error)
{
	struct scanner scanner = { text, text + length, false };
	union ir_value found = { 0 };
	int shown = length > LONGEST_QUOTED ? LONGEST_QUOTED : (int)length;
	while (shown && (size_t)shown < length && (text[shown] & 0xC0) == 0x80)
		shown--;
	if (!scan(&scanner, kind, &found) || scanner.at != scanner.end)
		return error_set(error, "'%.*s' is not a valid %s, such as %s", shown, text, ir_kinds[kind].name,
				 example_of(kind));
	if (scanner.too_large)
		return refuse_range(kind, text, shown, error);
	*value = found;
	return true;
}

bool literal_convert_from_text(enum ir_kind kind, const char *text, size_t length, union ir_value *value)
{
	struct scanner scanner = { text, text + length, false };
	if (ir_kind_is(kind, IR_CLASS_CHARACTER)) {
		uint8_t byte = length ? (uint8_t)*text : 0;
		value->unsigned_value = kind == IR_CHAR ? byte : windows1252_decode(byte);
		return true;
	}
	while (take(&scanner, ' ') || take(&scanner, '\t'))
		;
	if (scan(&scanner, kind, value))
		return !scanner.too_large;
	*value = (union ir_value){ 0 };
	return true;
}
