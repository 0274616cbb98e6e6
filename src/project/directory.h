/* The names and addresses of a project's devices. Nothing is compiled, so a plant can be stopped whatever its sources.
 */
#pragma once

#include "base/report.h"

struct directory_entry {
	const char *name, *address; /* the address is "" if not given */
};

struct project_directory {
	struct arena arena;
	const char *project;
	LIST_OF(struct directory_entry) devices; /* in the order of the file */
};

/* Fills a zeroed struct, whose arena must be released in any case. */
bool project_read_directory(const char *const *paths, size_t count, struct project_directory *directory,
			    struct report *report);
