/* Settings as a project file gives them: texts, lists and maps, not yet checked against any table. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/report.h"

/* Stored in images: append only. */
enum tree_kind {
	TREE_EMPTY, /* a key without a value */
	TREE_TEXT,  /* any scalar, as it was written */
	TREE_LIST,
	TREE_MAP
};

enum {
	TREE_MAX_DEPTH = 32
};

struct tree {
	enum tree_kind kind;
	const char *key;  /* of a map's child; else NULL */
	const char *text; /* of TREE_TEXT; else NULL */
	LIST_OF(struct tree) children;
	struct span key_span, span; /* nowhere in a tree that comes from an image */
};

/* Compares all but the spans and the roots' keys. Keys ignore letter case. */
bool tree_equal(const struct tree *one, const struct tree *other);
