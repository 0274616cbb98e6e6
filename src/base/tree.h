/* Nested lists and maps of text: a YAML document, or the part of one that sets up a section. */
#pragma once

#include <stdint.h>

#include "base/report.h"

enum {
	TREE_MAX_DEPTH = 32
};

/* Stored in images: append only. */
enum tree_kind {
	TREE_TEXT,
	TREE_LIST,
	TREE_MAP
};

struct tree {
	enum tree_kind kind;
	const char *key;  /* of an item of a map, where it is unique, ignoring case; else NULL */
	const char *text; /* "" for a list, a map, and a key without a value */
	const struct tree *items;
	uint32_t count;
	struct span span, key_span; /* nowhere if the tree was not read from text */
};

/* The item of a map with this key, ignoring case. NULL if there is none, or `map` is NULL or no map. */
const struct tree *tree_get(const struct tree *map, const char *key);

/*
 * For an item whose key is unknown. If that key is only the rest of the value before it, as in {limit: 3,5}, reports
 * this and returns true.
 */
bool tree_report_split_value(struct report *report, const struct tree *map, uint32_t index);

/* Compares keys, texts and their order, but not spans. */
bool tree_equal(const struct tree *one, const struct tree *other);

/* A deep copy without spans. */
struct tree tree_copy(struct arena *arena, const struct tree *tree);
