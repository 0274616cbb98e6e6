/* A JSON text as a tree that knows where each part stands. */
#pragma once

#include "base/report.h"

struct json_node {
	const char *key;  /* in an object; else NULL */
	struct span span; /* where it starts */
	struct span text; /* a string's characters, or a number or truth value as written; else empty */
	const struct json_node *first, *next;
};

/* NULL after an error. The limits are those of import/limits.h. */
const struct json_node *json_tree_parse(struct arena *arena, struct span text, struct report *report);

/* All of these take NULL for a node. `path` is a key, or several as in "data/pous", or "" for the node itself. */

const struct json_node *json_tree_get(const struct json_node *node, const char *path);
/* Without the white space at its ends; nowhere if it is not there. */
struct span json_tree_text(const struct json_node *node, const char *path);
/* Rounded, and within a thousand million; 0 if it is no number. */
int32_t json_tree_number(const struct json_node *node, const char *path);
const struct json_node *json_tree_first(const struct json_node *node, const char *path);

#define JSON_TREE_EACH(item, node, path) \
	for (const struct json_node *(item) = json_tree_first(node, path); (item); (item) = (item)->next)

/* Empties each string whose key names a password or a private key, in a text that may be malformed. True if any. */
bool json_remove_secrets(struct text *text);
