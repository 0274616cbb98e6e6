#include "base/tree.h"

#include <string.h>

#include "base/names.h"

bool tree_equal(const struct tree *one, const struct tree *other)
{
	if (one->kind != other->kind || one->children.count != other->children.count)
		return false;
	if (one->kind == TREE_TEXT)
		return !strcmp(one->text, other->text);
	for (uint32_t i = 0; i < one->children.count; i++) {
		const struct tree *left = &one->children.items[i], *right = &other->children.items[i];
		if ((one->kind == TREE_MAP && !names_equal(left->key, right->key)) || !tree_equal(left, right))
			return false;
	}
	return true;
}
