/* YAML text to a tree. */
#pragma once

#include "base/report.h"
#include "base/tree.h"

enum {
	DOCUMENT_MAX_SIZE = 16 << 20, /* bytes of a file, and of its texts once aliases are expanded */
	DOCUMENT_MAX_NODES = 1000000  /* with aliases expanded */
};

/*
 * `text` is decoded UTF-8. Aliases and merge keys are resolved. A repeated key is reported and left out;
 * after any other error the result is NULL.
 */
const struct tree *document_parse(struct arena *arena, const char *path, const char *text, size_t length,
				  struct report *report);
