#include "base/tree.h"

#include <string.h>

#include "base/names.h"

const struct tree *tree_get(const struct tree *map, const char *key)
{
	for (uint32_t index = 0; map && map->kind == TREE_MAP && index < map->count; index++)
		if (names_equal(map->items[index].key, key))
			return &map->items[index];
	return NULL;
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
