#include "control/transfer/json_body.h"

#include <string.h>

#include "base/encoding.h"

/* One pass that takes the names out, and counts what is left, before jansson makes a tree of that. */
struct scan {
	const char *at, *end;
	struct text rest;
	struct text *names;
	unsigned depth, values;
	bool is_in_list; /* directly in one that is a member of the object */
};

static const char *after_spaces(const char *at, const char *end)
{
	while (at < end && (*at == ' ' || *at == '\t' || *at == '\n' || *at == '\r'))
		at++;
	return at;
}

/* What follows the closing quote; NULL if there is none. */
static const char *after_string(const char *at, const char *end, bool *is_plain)
{
	*is_plain = true;
	for (at++; at < end && *at != '"'; at++) {
		*is_plain &= *at != '\\' && (unsigned char)*at >= ' ';
		at += *at == '\\' && at + 1 < end;
	}
	return at < end ? at + 1 : NULL;
}

/* Returns what follows the string; NULL if it is malformed, which jansson then explains. */
static const char *take_name(const char *at, const char *end, struct text *names)
{
	bool is_plain;
	const char *next = at < end && *at == '"' ? after_string(at, end, &is_plain) : NULL;
	if (!next)
		return NULL;
	size_t size = (size_t)(next - at);
	if (is_plain && utf8_is_valid(at, size)) {
		text_append_bytes(names, at + 1, size - 2);
	} else {
		json_t *name = json_loadb(at, size, JSON_DECODE_ANY, NULL);
		if (!name)
			return NULL;
		text_append(names, json_string_value(name));
		json_decref(name);
	}
	text_append_char(names, '\0');
	return next;
}

static void scan_string(struct scan *scan)
{
	bool is_plain;
	const char *next = scan->names && scan->is_in_list ? take_name(scan->at, scan->end, scan->names) : NULL;
	bool is_name = next;
	next = next ?: after_string(scan->at, scan->end, &is_plain) ?: scan->end;
	text_append_bytes(&scan->rest, scan->at, (size_t)(next - scan->at));
	while (next) {
		scan->at = next;
		const char *comma = after_spaces(next, scan->end);
		bool goes_on = is_name && comma < scan->end && *comma == ',';
		next = goes_on ? take_name(after_spaces(comma + 1, scan->end), scan->end, scan->names) : NULL;
	}
}

static void scan_other(struct scan *scan)
{
	char byte = *scan->at++;
	text_append_char(&scan->rest, byte);
	const char *next = after_spaces(scan->at, scan->end);
	if (next != scan->at)
		text_append_char(&scan->rest, ' ');
	scan->at = next;
	scan->values += byte == ',' || byte == '[' || byte == '{';
	if (byte == '[' || byte == '{') {
		scan->is_in_list = ++scan->depth == 2 && byte == '[';
	} else if (byte == ']' || byte == '}') {
		scan->is_in_list = false;
		scan->depth--;
	}
}

static bool parse(const struct text *text, json_t *arguments, struct error *error)
{
	json_error_t failure;
	json_t *object = json_loadb(text_string(text), text->length, JSON_REJECT_DUPLICATES, &failure);
	if (!object)
		return error_set(error, "the body is no JSON: %s", failure.text);
	bool is_object = !json_object_update(arguments, object);
	json_decref(object);
	return is_object || error_set(error, "the body must be a JSON object");
}

bool json_body_read(const char *bytes, size_t size, json_t *arguments, struct text *names, struct error *error)
{
	struct scan scan = { bytes, bytes + size, .names = names };
	while (scan.at < scan.end && scan.values <= MOST_REQUEST_VALUES)
		(*scan.at == '"' ? scan_string : scan_other)(&scan);
	bool done = scan.values <= MOST_REQUEST_VALUES
			    ? parse(&scan.rest, arguments, error)
			    : error_set(error, "the body has more than %d values", MOST_REQUEST_VALUES);
	text_release(&scan.rest);
	return done;
}
