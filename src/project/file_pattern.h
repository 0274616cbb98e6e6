/* Finds the files that a project names. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

enum {
	PATTERN_MAX_ENTRIES = 200000 /* of folders, looked at for one pattern */
};

struct path_list {
	LIST_OF(const char *) paths;
};

/*
 * Appends the regular files that match, as paths from `directory`, in an order that is the same on every
 * host. A pattern has *, ? and [...] within a name, and ** for any depth of folders. A name that exists as
 * written is taken as it is; otherwise letter case is ignored, and \ separates names too.
 */
bool file_pattern_expand(struct arena *arena, const char *directory, const char *pattern, struct path_list *found,
			 struct error *error);
