#include "project/document_hints.h"

#include <ctype.h>
#include <string.h>

#include "base/encoding.h"
#include "base/names.h"

#define BACKSLASH_REMEDY "between double quotes a backslash starts an escape, so write / or use single quotes"

enum {
	LONGEST_EXTENSION = 8
};

static bool is_typographic_quote(uint32_t code)
{
	return (code >= 0x2018 && code <= 0x201F) || code == 0xAB || code == 0xBB;
}

/* Of a text such as “Auto” mode, the quotes are a part. */
static bool is_typographically_quoted(const char *text)
{
	if (!*text || !is_typographic_quote(utf8_next(&text)))
		return false;
	bool is_closed = false;
	while (*text)
		if (is_typographic_quote(utf8_next(&text)))
			is_closed = *text;
	return !is_closed;
}

static bool is_key_of_prose(const char *key)
{
	static const char *const names[] = { "text",  "equipment", "location", "remedies",    "comment",
					     "title", "label",     "name",     "description", "project" };
	for (size_t index = 0; key && index < COUNT_OF(names); index++)
		if (names_equal(key, names[index]))
			return true;
	return false;
}

/* A comment has more space before its '#', or one after it; and it does not start with a number. */
static bool is_cut_by_hash(const char *text, const char *after, const char *key)
{
	if (strncmp(after, " #", 2) != 0)
		return false;
	const char *rest = after + 2;
	if (is_key_of_prose(key))
		return isdigit((unsigned char)rest[strspn(rest, " ")]) || (*rest && !strchr(" \t\n#", *rest));
	return isdigit((unsigned char)*rest) && isalpha((unsigned char)*text) && !strpbrk(text, ".>");
}

static bool ends_like_a_file_name(const char *text)
{
	const char *dot = strrchr(text, '.'), *end = dot ? dot + 1 : "";
	while (isalnum((unsigned char)*end))
		end++;
	return dot && !*end && isalpha((unsigned char)dot[1]) && end - dot <= LONGEST_EXTENSION;
}

/* The first backslash that a file's name would have lost, as in "src\tank.st". NULL if there is none. */
static const char *find_letter_escape(struct span span)
{
	const char *at = span.source->text + span.offset, *end = at + span.length;
	for (; at + 1 < end; at += *at == '\\' ? 2 : 1)
		if (*at == '\\' && strchr("0abtnvfreNLP_", at[1]))
			return at;
	return NULL;
}

void document_hint_scalar(struct report *report, const yaml_event_t *event, struct span span, const char *key)
{
	const char *text = (const char *)event->data.scalar.value;
	yaml_scalar_style_t style = event->data.scalar.style;
	const char *escape = style == YAML_DOUBLE_QUOTED_SCALAR_STYLE && ends_like_a_file_name(text)
				     ? find_letter_escape(span)
				     : NULL;
	if (escape)
		report_warning(report, span, "%.2s is read as a control character; " BACKSLASH_REMEDY, escape);
	if (style != YAML_PLAIN_SCALAR_STYLE)
		return;
	const char *after = span.source->text + span.offset + (*text ? span.length : 0);
	if (is_typographically_quoted(text))
		report_warning(report, span,
			       "typographic quotes are read as part of the text; write straight ones: \"");
	else if (is_cut_by_hash(text, after, key))
		report_warning(
			report, (struct span){ span.source, (uint32_t)(after + 1 - span.source->text), 1 },
			"'#' after a space starts a comment, so the text is only '%.100s'; put all of it in quotes, "
			"or two spaces before a comment",
			text);
}

static bool follows_typographic_quote(struct span span)
{
	const char *at = span.source->text + span_at(span.source, span_line(span), 1).offset;
	while (at < span.source->text + span.offset)
		if (is_typographic_quote(utf8_next(&at)))
			return true;
	return false;
}

const char *document_hint_syntax(const yaml_parser_t *parser, struct span span)
{
	const char *context = parser->context ? parser->context : "";
	char found = span.source->text[span.offset];
	if (parser->error == YAML_READER_ERROR)
		return "; save the file as UTF-8";
	if (strstr(parser->problem, "escape") || strstr(parser->problem, "hex"))
		return "; " BACKSLASH_REMEDY;
	if (found == '`')
		return "; remove the ``` lines around text that was copied from Markdown";
	if (found == '\t')
		return "; indent with spaces, not tabs";
	if (follows_typographic_quote(span))
		return "; typographic quotes do not quote, so write straight ones: \"";
	if (found == '%' || found == '@' || strstr(context, "alias"))
		return "; put text that starts with *, % or @ in quotes";
	if (found == '[' && strstr(context, "flow"))
		return "; between braces or brackets, put text that contains [ in quotes";
	if (strstr(parser->problem, "mapping values"))
		return "; check the indentation, and put text that contains \": \" in quotes";
	if (strstr(context, "simple key"))
		return "; a key needs a colon and a space after it, as in 'unit: 1'";
	if (strstr(context, "flow"))
		return "; between braces or brackets, put text that contains : ? # { or } in quotes";
	return strstr(context, "block") ? "; check the indentation" : "";
}
