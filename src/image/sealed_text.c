#include "image/sealed_text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char *const block_ends[] = { "END_FUNCTION_BLOCK", "END_FUNCTION",  "END_PROGRAM",
					  "END_CLASS",          "END_INTERFACE", NULL };
/* Vendors' exports put a block's members after its end. */
static const char *const member_starts[] = { "METHOD", "PROPERTY", "PROPERTY_GET", "PROPERTY_SET", "ACTION", NULL };
static const char *const member_ends[] = { "END_METHOD", "END_PROPERTY", "END_ACTION", NULL };

static bool is_letter(char character)
{
	return isalnum((unsigned char)character) || character == '_';
}

static const char *skip_comment(const char *at, const char *opening, const char *closing)
{
	unsigned depth = 0;
	do {
		int change = strncmp(at, opening, 2) == 0 ? 1 : strncmp(at, closing, 2) == 0 ? -1 : 0;
		depth += change;
		at += change ? 2 : 1;
	} while (depth && *at);
	return at;
}

static const char *skip_string(const char *at)
{
	char quote = *at++;
	while (*at && *at != quote && *at != '\n')
		at += *at == '$' && at[1] ? 2 : 1;
	return at + (*at == quote);
}

/* The end of the word, comment, string or single character that starts here. */
static const char *skip_token(const char *at)
{
	if (strncmp(at, "(*", 2) == 0)
		return skip_comment(at, "(*", "*)");
	if (strncmp(at, "/*", 2) == 0)
		return skip_comment(at, "/*", "*/");
	if (strncmp(at, "//", 2) == 0)
		return at + strcspn(at, "\n");
	if (*at == '\'' || *at == '"')
		return skip_string(at);
	if (!is_letter(*at))
		return at + 1;
	while (is_letter(*at))
		at++;
	return at;
}

static bool is_seal(const char *at)
{
	return *at == '{' && strncasecmp(at + 1, "sealed", 6) == 0 && !is_letter(at[7]);
}

/* A seal's texts may hold braces; any other pragma ends at the first. */
static const char *skip(const char *at)
{
	if (*at != '{')
		return skip_token(at);
	for (bool has_texts = is_seal(at); *at && *at != '}';)
		at = has_texts ? skip_token(at) : at + 1;
	return at + (*at == '}');
}

static const char *next_word(const char *at)
{
	while (*at && !is_letter(*at) && !is_seal(at))
		at = skip(at);
	return at;
}

static bool is_one_of(const char *at, const char *const *words)
{
	for (; *words; words++)
		if (strncasecmp(at, *words, strlen(*words)) == 0 && !is_letter(at[strlen(*words)]))
			return true;
	return false;
}

static const char *find_word(const char *at, const char *const *words)
{
	while (*at && !is_one_of(at, words))
		at = skip(at);
	return at;
}

/* Returns where the text goes on. */
static const char *hide_until(const char *at, const char *const *ends, struct text *shown)
{
	const char *end = find_word(at, ends);
	text_append(shown, " (* sealed *) ");
	for (; at < end; at++)
		if (*at == '\n')
			text_append_char(shown, '\n');
	return end;
}

static const char *show_until(const char *at, const char *end, struct text *shown)
{
	text_append_bytes(shown, at, (size_t)(end - at));
	return end;
}

static const char *after_word(const char *at)
{
	at = next_word(at);
	return is_letter(*at) ? skip(at) : at;
}

/* Shows the seal, the keyword and the name. */
static const char *hide_block(const char *at, struct text *shown)
{
	at = hide_until(show_until(at, after_word(after_word(skip(at))), shown), block_ends, shown);
	while (*at && is_one_of(next_word(after_word(at)), member_starts))
		at = hide_until(show_until(at, after_word(after_word(at)), shown), member_ends, shown);
	return at;
}

bool sealed_text_hide(const char *source, struct text *shown)
{
	bool has_seal = false;
	for (const char *at = source; *at;) {
		has_seal |= is_seal(at);
		at = is_seal(at) ? hide_block(at, shown) : show_until(at, skip(at), shown);
	}
	return has_seal;
}
