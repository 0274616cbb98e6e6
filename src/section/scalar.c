#include "section/scalar.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/endpoint.h"
#include "base/names.h"
#include "base/path.h"
#include "base/text.h"

static bool read_boolean(const char *text, bool *value, struct error *error)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on" };
	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (names_equal(text, words[i])) {
			*value = i % 2;
			return true;
		}
	return error_set(error, "'%.60s' is neither true nor false", text);
}

static bool parse_integer(const char *text, int64_t *value)
{
	int sign = *text == '-' ? -1 : 1, base = 10;
	text += *text == '-' || *text == '+';
	if (!strncasecmp(text, "0x", 2) || !strncmp(text, "16#", 3)) {
		text += *text == '0' ? 2 : 3;
		base = 16;
	}
	*value = 0;
	for (const char *at = text; *at; at++) {
		int character = tolower((unsigned char)*at);
		if (character == '_' && at > text)
			continue;
		int digit = isdigit(character) ? character - '0' : character - 'a' + 10;
		if (!isxdigit(character) || digit >= base || __builtin_mul_overflow(*value, base, value) ||
		    __builtin_add_overflow(*value, sign * digit, value))
			return false;
	}
	return *text;
}

static bool is_in_range(const struct pss4k_setting *row, int64_t value)
{
	return value >= row->min && (!row->max || value <= row->max);
}

static bool read_integer(const struct pss4k_setting *row, const char *text, int64_t *value, struct error *error)
{
	if (parse_integer(text, value) && is_in_range(row, *value))
		return true;
	return error_set(error, "'%.60s' is not a whole number from %" PRId64 " to %" PRId64, text, row->min,
			 row->max ? row->max : INT64_MAX);
}

static bool read_duration(const struct pss4k_setting *row, const char *text, int64_t *value, struct error *error)
{
	char bound[DURATION_TEXT_SIZE];
	if (!strcmp(text, "0"))
		*value = 0;
	else if (!duration_parse(text, strlen(text), value))
		return error_set(error, "'%.60s' is not a time with its unit, such as 20ms or 1.5s%s", text,
				 strchr(text, ',') ? "; write decimals after a point, not a comma" : "");
	if (is_in_range(row, *value))
		return true;
	bool too_short = *value < row->min;
	return error_set(error, "%.60s is too %s; the %s is %s", text, too_short ? "short" : "long",
			 too_short ? "least" : "most", duration_format(too_short ? row->min : row->max, bound));
}

static bool read_text(const struct pss4k_setting *row, const char *text, const char *directory, struct arena *arena,
		      const char **value, struct error *error)
{
	int64_t length = (int64_t)strlen(text);
	if (!is_in_range(row, length))
		return error_set(error, "the text has %" PRId64 " bytes, but the %s is %" PRId64, length,
				 length < row->min ? "least" : "most", length < row->min ? row->min : row->max);
	*value = path_join(arena, row->type == PSS4K_SETTING_PATH ? directory : NULL, text);
	return true;
}

static bool read_choice(const struct pss4k_setting *row, const char *text, int *value, struct error *error)
{
	struct suggestion suggestion = { .wanted = text };
	for (*value = 0; row->choices[*value]; ++*value) {
		if (names_equal(row->choices[*value], text))
			return true;
		suggestion_offer(&suggestion, row->choices[*value]);
	}
	struct text choices = { 0 };
	char hint[SUGGESTION_TEXT_SIZE];
	for (const char *const *choice = row->choices; *choice; choice++)
		text_printf(&choices, "%s%s", choices.length ? ", " : "", *choice);
	error_set(error, "'%.60s' is not one of %s%s", text, text_string(&choices),
		  suggestion_format(&suggestion, hint));
	text_release(&choices);
	return false;
}

static bool read_endpoint(const struct pss4k_setting *row, const char *text, struct arena *arena,
			  struct pss4k_endpoint *value, struct error *error)
{
	struct endpoint endpoint;
	if (!endpoint_parse(text, row->port, &endpoint, error))
		return false;
	*value = (struct pss4k_endpoint){ arena_copy_text(arena, endpoint.host), endpoint.port };
	return true;
}

bool scalar_read(const struct pss4k_setting *row, const char *text, const char *directory, struct arena *arena,
		 void *member, struct error *error)
{
	switch (row->type) {
	case PSS4K_SETTING_BOOLEAN:
		return read_boolean(text, member, error);
	case PSS4K_SETTING_INTEGER:
		return read_integer(row, text, member, error);
	case PSS4K_SETTING_DURATION:
		return read_duration(row, text, member, error);
	case PSS4K_SETTING_TEXT:
	case PSS4K_SETTING_PATH:
		return read_text(row, text, directory, arena, member, error);
	case PSS4K_SETTING_CHOICE:
		return read_choice(row, text, member, error);
	case PSS4K_SETTING_ENDPOINT:
		return read_endpoint(row, text, arena, member, error);
	default:
		return error_set(error, "the plugin gives this setting the unknown type %d", row->type);
	}
}
