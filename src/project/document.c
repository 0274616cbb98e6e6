#include "project/document.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/names.h"
#include "project/document_hints.h"
#include "project/tabs.h"
#include "project/whitespace.h"

/* What a node amounts to with its aliases expanded. */
struct expanded_size {
	size_t nodes, bytes;
	unsigned depth;
};

struct anchor {
	struct tree tree;
	struct expanded_size expanded_size;
};

struct reader {
	struct arena *arena, scratch;
	struct report *report;
	const struct source *source;
	yaml_parser_t parser;
	yaml_event_t event; /* the current one */
	const char *key;    /* the nearest above the current event; NULL at the top */
	struct name_map anchors;
	struct expanded_size total; /* so far; its depth is the deepest reached in the current node */
	size_t cursor_index, cursor_offset;
	struct tree *stack; /* the items of the lists and maps that are open */
	size_t stack_count, stack_capacity;
};

/* libyaml counts characters. Marks come nearly in order, so a cursor finds each in a few steps. */
static uint32_t offset_of(struct reader *reader, yaml_mark_t mark)
{
	const char *text = reader->source->text;
	for (; reader->cursor_index < mark.index && reader->cursor_offset < reader->source->length;
	     reader->cursor_index++)
		while ((text[++reader->cursor_offset] & 0xC0) == 0x80)
			;
	for (; reader->cursor_index > mark.index; reader->cursor_index--)
		while (--reader->cursor_offset && (text[reader->cursor_offset] & 0xC0) == 0x80)
			;
	return (uint32_t)reader->cursor_offset;
}

static struct span event_span(struct reader *reader)
{
	uint32_t start = offset_of(reader, reader->event.start_mark), end = offset_of(reader, reader->event.end_mark);
	return (struct span){ reader->source, start, end > start ? end - start : 1 };
}

static bool report_syntax(struct reader *reader)
{
	const yaml_parser_t *parser = &reader->parser;
	if (!parser->problem)
		return report_error(reader->report, span_at(reader->source, 1, 1), "the file is not valid YAML");
	uint32_t offset = parser->error == YAML_READER_ERROR ? (uint32_t)parser->problem_offset
							     : offset_of(reader, parser->problem_mark);
	struct span span = { reader->source, offset < reader->source->length ? offset : reader->source->length, 1 };
	report_error(reader->report, span, "invalid YAML: %s%s", parser->problem, document_hint_syntax(parser, span));
	if (parser->context && parser->context_mark.line != parser->problem_mark.line)
		report_note(reader->report, (struct span){ reader->source, offset_of(reader, parser->context_mark), 1 },
			    "%s that starts here", parser->context);
	return false;
}

static bool advance(struct reader *reader)
{
	yaml_event_delete(&reader->event);
	return yaml_parser_parse(&reader->parser, &reader->event) || report_syntax(reader);
}

static bool add_expanded_size(struct reader *reader, struct expanded_size expanded_size, unsigned depth)
{
	struct expanded_size *total = &reader->total;
	total->nodes += expanded_size.nodes;
	total->bytes += expanded_size.bytes;
	if (depth + expanded_size.depth > total->depth)
		total->depth = depth + expanded_size.depth;
	if (total->depth > TREE_MAX_DEPTH)
		return report_error(reader->report, event_span(reader), "nested more than %d levels deep",
				    TREE_MAX_DEPTH);
	if (total->nodes > DOCUMENT_MAX_NODES || total->bytes > DOCUMENT_MAX_SIZE)
		return report_error(reader->report, event_span(reader),
				    "too large: with its aliases expanded, the limit is %d items and %d MiB of text",
				    DOCUMENT_MAX_NODES, DOCUMENT_MAX_SIZE >> 20);
	return true;
}

/* Anchors differ by letter case, which a name map ignores. */
static const char *anchor_key(struct reader *reader, const yaml_char_t *name)
{
	char *key = arena_allocate(&reader->scratch, strlen((const char *)name) + 1, 2), *end = key;
	for (; *name; name++) {
		if (*name >= 'A' && *name <= 'Z')
			*end++ = '^';
		*end++ = (char)*name;
	}
	return key;
}

static bool read_alias(struct reader *reader, struct tree *tree, unsigned depth)
{
	const yaml_char_t *name = reader->event.data.alias.anchor;
	const struct anchor *anchor = name_map_get(&reader->anchors, anchor_key(reader, name));
	if (!anchor)
		return report_error(
			reader->report, event_span(reader),
			"no complete anchor '&%s' stands before this alias; if it is text, put it in quotes", name);
	*tree = anchor->tree;
	return add_expanded_size(reader, anchor->expanded_size, depth);
}

static bool read_scalar(struct reader *reader, struct tree *tree, unsigned depth)
{
	const char *value = (const char *)reader->event.data.scalar.value;
	size_t length = reader->event.data.scalar.length;
	bool is_null = reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
		       (strcmp(value, "~") == 0 || strcmp(value, "null") == 0);
	*tree = (struct tree){ .text = is_null ? "" : arena_copy(reader->arena, value, length),
			       .span = event_span(reader) };
	if (strlen(value) != length)
		return report_error(reader->report, tree->span, "text cannot hold a zero character");
	document_hint_scalar(reader->report, &reader->event, tree->span, reader->key);
	return add_expanded_size(reader, (struct expanded_size){ 1, length, 1 }, depth);
}

static void push(struct reader *reader, const struct tree *item)
{
	if (reader->stack_count == reader->stack_capacity) {
		reader->stack_capacity = reader->stack_capacity * 2 + 64;
		reader->stack = memory_resize(reader->stack, reader->stack_capacity, sizeof(*item));
	}
	reader->stack[reader->stack_count++] = *item;
}

/* Pushes the items of the maps that a merge key names. */
static bool push_merged(struct reader *reader, struct tree merged)
{
	const struct tree *maps = merged.kind == TREE_LIST ? merged.items : &merged;
	for (uint32_t map = 0; map < (merged.kind == TREE_LIST ? merged.count : 1); map++) {
		if (maps[map].kind != TREE_MAP)
			return report_error(reader->report, merged.key_span, "'<<' merges maps only");
		for (uint32_t index = 0; index < maps[map].count; index++)
			push(reader, &maps[map].items[index]);
	}
	return true;
}

/* Leaves each key of the open map once. Its own keys win over merged ones. */
static bool resolve_keys(struct reader *reader, size_t first)
{
	size_t own_end = reader->stack_count, kept = first;
	for (size_t at = first; at < own_end; at++)
		if (strcmp(reader->stack[at].key, "<<") == 0 && !push_merged(reader, reader->stack[at]))
			return false;
	struct arena arena = { 0 };
	struct name_map seen = { 0 };
	for (size_t at = first; at < reader->stack_count; at++) {
		struct tree item = reader->stack[at];
		const struct tree *earlier = name_map_get(&seen, item.key);
		if (earlier && at < own_end) {
			report_error(reader->report, item.key_span, "duplicate key '%s'; remove or rename one",
				     item.key);
			report_note(reader->report, earlier->key_span, "it is first given here");
		} else if (!earlier && strcmp(item.key, "<<") != 0) {
			reader->stack[kept] = item;
			name_map_put(&seen, &arena, item.key, &reader->stack[kept++]);
		}
	}
	reader->stack_count = kept;
	arena_release(&arena);
	return true;
}

static bool read_node(struct reader *reader, struct tree *tree, unsigned depth);

static bool read_pair(struct reader *reader, struct tree *item, unsigned depth)
{
	struct tree key = { 0 };
	if (!read_node(reader, &key, depth))
		return false;
	if (key.kind != TREE_TEXT)
		return report_error(reader->report, key.span, "a key must be plain text");
	const char *outer = reader->key;
	reader->key = key.text;
	if (!advance(reader) || !read_node(reader, item, depth))
		return false;
	reader->key = outer;
	item->key = key.text;
	item->key_span = key.span;
	if (item->kind == TREE_TEXT && !*item->text)
		item->span = key.span;
	return true;
}

static bool read_collection(struct reader *reader, struct tree *tree, enum tree_kind kind, unsigned depth)
{
	*tree = (struct tree){ .kind = kind, .text = "", .span = event_span(reader) };
	size_t first = reader->stack_count;
	if (!add_expanded_size(reader, (struct expanded_size){ 1, 0, 1 }, depth) || !advance(reader))
		return false;
	while (reader->event.type != YAML_SEQUENCE_END_EVENT && reader->event.type != YAML_MAPPING_END_EVENT) {
		struct tree item = { 0 };
		if (!(kind == TREE_MAP ? read_pair : read_node)(reader, &item, depth + 1) || !advance(reader))
			return false;
		push(reader, &item);
	}
	if (kind == TREE_MAP && !resolve_keys(reader, first))
		return false;
	tree->count = (uint32_t)(reader->stack_count - first);
	if (tree->count)
		tree->items = arena_copy(reader->arena, reader->stack + first, tree->count * sizeof(*tree));
	reader->stack_count = first;
	return true;
}

/* Starts at the node's first event, and ends at its last. */
static bool read_node(struct reader *reader, struct tree *tree, unsigned depth)
{
	const yaml_event_t *event = &reader->event;
	if (event->type == YAML_ALIAS_EVENT)
		return read_alias(reader, tree, depth);
	bool is_scalar = event->type == YAML_SCALAR_EVENT, is_map = event->type == YAML_MAPPING_START_EVENT;
	const yaml_char_t *name = is_scalar ? event->data.scalar.anchor
				  : is_map  ? event->data.mapping_start.anchor
					    : event->data.sequence_start.anchor;
	const char *key = name ? anchor_key(reader, name) : NULL;
	struct expanded_size before = reader->total, *after = &reader->total;
	after->depth = depth;
	if (!(is_scalar ? read_scalar(reader, tree, depth)
			: read_collection(reader, tree, is_map ? TREE_MAP : TREE_LIST, depth)))
		return false;
	if (key) {
		struct anchor *anchor = ARENA_NEW(&reader->scratch, struct anchor);
		*anchor = (struct anchor){
			*tree, { after->nodes - before.nodes, after->bytes - before.bytes, after->depth - depth }
		};
		name_map_put(&reader->anchors, &reader->scratch, key, anchor);
	}
	if (before.depth > after->depth)
		after->depth = before.depth;
	return true;
}

/* Empty documents, as after a closing "---", are passed over. */
static bool read_stream(struct reader *reader, struct tree *root)
{
	*root = (struct tree){ .text = "", .span = span_at(reader->source, 1, 1) };
	for (bool found = false; advance(reader);) {
		if (reader->event.type == YAML_STREAM_END_EVENT)
			return true;
		if (reader->event.type != YAML_DOCUMENT_START_EVENT)
			continue;
		struct tree tree = { .text = "" };
		if (!advance(reader) || !read_node(reader, &tree, 0))
			return false;
		if (tree.kind == TREE_TEXT && !*tree.text)
			continue;
		if (found)
			return report_error(reader->report, tree.span, "a project file holds one YAML document only");
		*root = tree;
		found = true;
	}
	return false;
}

const struct tree *document_parse(struct arena *arena, const char *path, const char *text, size_t length,
				  struct report *report)
{
	struct text plain = { 0 };
	whitespace_normalise(text, length, &plain);
	tabs_expand(&plain);
	struct reader reader = { .arena = arena,
				 .report = report,
				 .source = source_create(arena, path, text_string(&plain), plain.length) };
	text_release(&plain);
	if (!yaml_parser_initialize(&reader.parser))
		abort();
	yaml_parser_set_encoding(&reader.parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input_string(&reader.parser, (const unsigned char *)reader.source->text, reader.source->length);
	struct tree *root = ARENA_NEW(arena, struct tree);
	bool is_read = read_stream(&reader, root);
	yaml_event_delete(&reader.event);
	yaml_parser_delete(&reader.parser);
	arena_release(&reader.scratch);
	free(reader.stack);
	return is_read ? root : NULL;
}
