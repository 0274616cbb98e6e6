/* Jansson checks and decodes the text, but keeps no positions. These are found by walking the text beside its result.
 */
#include "import/json_tree.h"

#include <jansson.h>
#include <string.h>

#include "base/encoding.h"
#include "import/composer.h"
#include "import/limits.h"

#define SPACE " \t\n\r"

struct walk {
	struct arena *arena;
	const struct source *source;
	const char *at;
};

static struct span span_between(const struct source *source, const char *start, const char *end)
{
	return (struct span){ source, (uint32_t)(start - source->text), (uint32_t)(end - start) };
}

/* The closing quote of the string that opens at `at`, or else the end of the text. */
static const char *string_end(const char *at)
{
	for (at++; *at && *at != '"'; at++)
		at += *at == '\\' && at[1];
	return at;
}

static bool is_within_limits(struct span text, struct report *report)
{
	const char *at = text.source->text + text.offset, *end = at + text.length;
	for (int depth = 0, count = 0; at < end; at++) {
		depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
		count += *at == ',' || *at == '{' || *at == '[';
		if (depth > IMPORT_MAX_DEPTH)
			return report_error(report, span_between(text.source, at, at + 1),
					    "values are nested deeper than the limit of %d", IMPORT_MAX_DEPTH);
		if (count > IMPORT_MAX_NODES)
			return report_error(report, span_between(text.source, at, at + 1),
					    "this file has more than the limit of %d values", IMPORT_MAX_NODES);
		at = *at == '"' ? string_end(at) : at;
	}
	return true;
}

static struct span decoded_string(struct walk *walk, const char *at, const char *end, const char *decoded)
{
	if (!memchr(at, '\\', (size_t)(end - at)))
		return span_between(walk->source, at, end);
	struct composer composer = { walk->arena };
	while (at < end) {
		size_t plain = strcspn(at, "\\\"");
		compose_copy(&composer, span_between(walk->source, at, at + plain));
		at += plain;
		decoded += plain;
		if (at == end)
			break;
		const char *character = decoded;
		uint32_t code = utf8_next(&decoded);
		size_t written = at[1] != 'u' ? strlen("\\n") : strlen("\\u0000") * (code > UINT16_MAX ? 2 : 1);
		if (code != '\r')
			compose_bytes(&composer, span_between(walk->source, at, at + written), character,
				      (size_t)(decoded - character));
		at += written;
	}
	const struct source *source = composer_finish(&composer);
	return (struct span){ source, 0, source->length };
}

static struct json_node *walk_value(struct walk *walk, json_t *value);

static void walk_items(struct walk *walk, struct json_node *node, json_t *value)
{
	const struct json_node **link = &node->first;
	void *member = json_object_iter(value);
	walk->at++;
	for (size_t i = 0; member || i < json_array_size(value); i++) {
		if (member)
			walk->at = string_end(strchr(walk->at, '"')) + 1;
		struct json_node *item =
			walk_value(walk, member ? json_object_iter_value(member) : json_array_get(value, i));
		item->key = member ? arena_copy_text(walk->arena, json_object_iter_key(member)) : NULL;
		member = member ? json_object_iter_next(value, member) : NULL;
		*link = item;
		link = &item->next;
	}
	walk->at += strspn(walk->at, SPACE) + 1;
}

static struct json_node *walk_value(struct walk *walk, json_t *value)
{
	const char *start = walk->at += strspn(walk->at, SPACE ",:");
	struct json_node *node = ARENA_NEW(walk->arena, struct json_node);
	node->span = span_between(walk->source, start, start + 1);
	node->text = span_between(walk->source, start, start);
	if (json_is_object(value) || json_is_array(value)) {
		walk_items(walk, node, value);
	} else if (json_is_string(value)) {
		walk->at = string_end(start) + 1;
		node->text = decoded_string(walk, start + 1, walk->at - 1, json_string_value(value));
	} else {
		walk->at += strcspn(start, SPACE ",]}");
		node->text = span_between(walk->source, start, json_is_null(value) ? start : walk->at);
	}
	return node;
}

const struct json_node *json_tree_parse(struct arena *arena, struct span text, struct report *report)
{
	if (!is_within_limits(text, report))
		return NULL;
	struct walk walk = { arena, text.source, text.source->text + text.offset };
	json_error_t error;
	json_t *root = json_loadb(walk.at, text.length, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
	if (!root) {
		uint32_t position = error.position > 0 && (uint32_t)error.position <= text.length
					    ? (uint32_t)error.position - 1
					    : 0;
		report_error(report, (struct span){ text.source, text.offset + position, 1 },
			     "this is not valid JSON: %s", error.text);
		return NULL;
	}
	const struct json_node *tree = walk_value(&walk, root);
	json_decref(root);
	return tree;
}

const struct json_node *json_tree_get(const struct json_node *node, const char *path)
{
	while (node && *path) {
		size_t length = strcspn(path, "/");
		for (node = node->first;
		     node && (!node->key || strncmp(node->key, path, length) != 0 || node->key[length]);)
			node = node->next;
		path += length + (path[length] == '/');
	}
	return node;
}

struct span json_tree_text(const struct json_node *node, const char *path)
{
	node = json_tree_get(node, path);
	return node ? span_trimmed(node->text) : (struct span){ 0 };
}

int32_t json_tree_number(const struct json_node *node, const char *path)
{
	return span_number(json_tree_text(node, path));
}

const struct json_node *json_tree_first(const struct json_node *node, const char *path)
{
	node = json_tree_get(node, path);
	return node ? node->first : NULL;
}

static bool is_secret_key(const char *start, const char *end)
{
	static const char *const words[] = { "password", "privateKey", "secret" };
	for (const char *at = start; at < end && end - start < 100; at++)
		for (size_t i = 0; i < COUNT_OF(words); i++)
			if (!strncasecmp(at, words[i], strlen(words[i])))
				return true;
	return false;
}

bool json_remove_secrets(struct text *text)
{
	struct text kept = { 0 };
	const char *rest = text_string(text);
	/* Each quote is tried as the end of a key, so that an earlier missing one hides no secret. */
	for (const char *start = rest, *quote; (quote = strchr(start, '"')); start = quote + 1) {
		const char *value = quote + 1 + strspn(quote + 1, SPACE ":");
		if (*value != '"' || !memchr(quote, ':', (size_t)(value - quote)) || !is_secret_key(start, quote))
			continue;
		text_append_bytes(&kept, rest, (size_t)(value + 1 - rest));
		quote = rest = string_end(value);
		if (!*quote)
			break;
	}
	text_append(&kept, rest);
	bool has_removed = kept.length < text->length;
	text_release(text);
	*text = kept;
	return has_removed;
}
