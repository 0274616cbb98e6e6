/* Durations as text. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/names.h"

static const struct unit {
	const char *name;
	uint64_t ns;
	const char *words[7]; /* as people also write it */
} units[] = {
	{ "d", DAYS(1), { "day", "days" } },
	{ "h", SECONDS(3600), { "hr", "hrs", "hour", "hours" } },
	{ "m", SECONDS(60), { "min", "mins", "minute", "minutes" } },
	{ "s", SECONDS(1), { "sec", "secs", "second", "seconds" } },
	{ "ms", MS(1), { "msec", "msecs", "millisecond", "milliseconds" } },
	{ "us", US(1), { "usec", "usecs", "microsecond", "microseconds", "\u00b5s", "\u03bcs", "\u00b5sec" } },
	{ "ns", 1, { "nsec", "nsecs", "nanosecond", "nanoseconds" } },
};

static const char *skip_digits(const char *at, const char *end)
{
	while (at < end && (isdigit((unsigned char)*at) || *at == '_'))
		at++;
	return at;
}

static bool is_word_for(const struct unit *unit, const char *word, size_t length)
{
	for (size_t i = 0; i < COUNT_OF(unit->words) && unit->words[i]; i++)
		if (names_equal_bytes(unit->words[i], word, length))
			return true;
	return false;
}

static const struct unit *read_unit(const char **at, const char *end, bool is_literal)
{
	const char *start = *at;
	while (*at < end && (isalpha((unsigned char)**at) || (unsigned char)**at >= 0x80))
		++*at;
	size_t length = (size_t)(*at - start);
	for (size_t i = 0; i < COUNT_OF(units); i++)
		if (names_equal_bytes(units[i].name, start, length) ||
		    (!is_literal && is_word_for(&units[i], start, length)))
			return &units[i];
	return NULL;
}

/* Adds one "1.5s" to the total, and returns its unit. Parts of a nanosecond are dropped. */
static const struct unit *add_part(const char **at, const char *end, bool is_literal, uint64_t *total)
{
	const char *whole = *at, *point = skip_digits(whole, end);
	const char *last = point < end && *point == '.' ? skip_digits(point + 1, end) : point;
	*at = last < end && *last == ' ' ? last + 1 : last;
	const struct unit *unit = read_unit(at, end, is_literal);
	if (!unit || !isdigit((unsigned char)*whole))
		return NULL;
	uint64_t count = 0, fraction_ns = 0;
	for (; whole < point; whole++)
		if (*whole != '_' &&
		    (__builtin_mul_overflow(count, 10, &count) || __builtin_add_overflow(count, *whole - '0', &count)))
			return NULL;
	while (--last > point)
		if (*last != '_')
			fraction_ns = (fraction_ns + (uint64_t)(*last - '0') * unit->ns) / 10;
	if (__builtin_mul_overflow(count, unit->ns, &count) || __builtin_add_overflow(*total, count, total) ||
	    __builtin_add_overflow(*total, fraction_ns, total))
		return NULL;
	return unit;
}

static bool parse(const char *text, size_t length, bool is_literal, int64_t *ns)
{
	static const char *const prefixes[] = { "T#", "TIME#", "LT#", "LTIME#" };
	const char *at = text, *end = text + length;
	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		if (length >= strlen(prefixes[i]) && !strncasecmp(text, prefixes[i], strlen(prefixes[i])))
			at += strlen(prefixes[i]);
	bool negative = at < end && *at == '-';
	if (negative || (at < end && *at == '+'))
		at++;
	uint64_t total = 0;
	const struct unit *previous = NULL;
	while (at < end) {
		const struct unit *unit = add_part(&at, end, is_literal, &total);
		if (!unit || (previous && unit <= previous))
			return false;
		previous = unit;
		if (end - at > 1 && (*at == '_' || (*at == ' ' && !is_literal)))
			at++;
	}
	if (!previous || total > (uint64_t)INT64_MAX + negative)
		return false;
	*ns = (int64_t)(negative ? 0 - total : total);
	return true;
}

bool duration_parse(const char *text, size_t length, int64_t *ns)
{
	return parse(text, length, false, ns);
}

bool duration_parse_literal(const char *text, size_t length, int64_t *ns)
{
	return parse(text, length, true, ns);
}

char *duration_format(int64_t ns, char buffer[DURATION_TEXT_SIZE])
{
	uint64_t rest = ns < 0 ? 0 - (uint64_t)ns : (uint64_t)ns;
	int length = snprintf(buffer, DURATION_TEXT_SIZE, "%s", ns < 0 ? "-" : ns ? "" : "0s");
	for (const struct unit *unit = units; unit < units + COUNT_OF(units); unit++) {
		uint64_t count = rest / unit->ns;
		rest -= count * unit->ns;
		if (count)
			length += snprintf(buffer + length, (size_t)(DURATION_TEXT_SIZE - length), "%" PRIu64 "%s",
					   count, unit->name);
	}
	return buffer;
}
