#include "base/tree.h"

#include <ctype.h>
#include <string.h>

#include "base/names.h"

enum {
	LONGEST_QUOTED = 200
};

const struct tree *tree_get(const struct tree *map, const char *key)
{
	for (uint32_t index = 0; map && map->kind == TREE_MAP && index < map->count; index++)
		if (names_equal(map->items[index].key, key))
			return &map->items[index];
	return NULL;
}

static uint32_t end_of(struct span span)
{
	return span.offset + span.length;
}

/* Whether the item is a key without a colon that follows a text and a comma. */
static bool continues_text(const struct tree *map, uint32_t index)
{
	const struct tree *item = &map->items[index];
	if (!index || !item->key_span.source || item->kind != TREE_TEXT || *item->text || item[-1].kind != TREE_TEXT)
		return false;
	const char *text = item->key_span.source->text, *before = text + end_of(item[-1].span);
	const char *after = text + end_of(item->key_span), *comma = before + strspn(before, " ");
	return *comma == ',' && comma + 1 + strspn(comma + 1, " \n") == text + item->key_span.offset &&
	       after[strspn(after, " ")] != ':' && before[-1] != '"' && before[-1] != '\'';
}

bool tree_report_split_value(struct report *report, const struct tree *map, uint32_t index)
{
	if (!continues_text(map, index))
		return false;
	uint32_t first = index - 1, last = index;
	while (continues_text(map, first))
		first--;
	while (last + 1 < map->count && continues_text(map, last + 1))
		last++;
	const struct tree *owner = &map->items[first], *item = &map->items[index];
	if (first + 1 < index && report->errors) /* it was reported at its first comma */
		return true;
	struct span whole = { owner->span.source, owner->span.offset,
			      end_of(map->items[last].key_span) - owner->span.offset };
	const char *written = whole.source->text + whole.offset;
	if (isdigit((unsigned char)written[owner->span.length - 1]) && isdigit((unsigned char)*item->key) &&
	    end_of(owner->span) + 1 == item->key_span.offset && !isalpha((unsigned char)*written))
		report_error(report, whole,
			     "between braces a comma ends the value; write numbers without one, and decimals after a "
			     "point: %.40s.%.40s",
			     owner->text, item->key);
	else
		report_error(report, whole,
			     "between braces a comma ends the value; put the text in quotes: %.40s: \"%.*s\"",
			     owner->key, whole.length < LONGEST_QUOTED ? (int)whole.length : 3,
			     whole.length < LONGEST_QUOTED ? written : "...");
	return true;
}

bool tree_equal(const struct tree *one, const struct tree *other)
{
	if (one->kind != other->kind || one->count != other->count || strcmp(one->text, other->text) != 0)
		return false;
	for (uint32_t index = 0; index < one->count; index++) {
		if (one->kind == TREE_MAP && !names_equal(one->items[index].key, other->items[index].key))
			return false;
		if (!tree_equal(&one->items[index], &other->items[index]))
			return false;
	}
	return true;
}

struct tree tree_copy(struct arena *arena, const struct tree *tree)
{
	struct tree *items = ARENA_ARRAY(arena, struct tree, tree->count);
	for (uint32_t index = 0; index < tree->count; index++)
		items[index] = tree_copy(arena, &tree->items[index]);
	return (struct tree){ .kind = tree->kind,
			      .key = tree->key ? arena_copy_text(arena, tree->key) : NULL,
			      .text = arena_copy_text(arena, tree->text),
			      .items = items,
			      .count = tree->count };
}
