/* Carries the variables of a running resource over to another version of it, by path and type. */
#pragma once

#include "runtime/application/resource.h"

/* Paths, without those that are hidden. */
struct change_list {
	LIST_OF(const char *) kept, initialised, dropped;
};

struct migration;

/* Adds to `changes`, in `arena`. It reads nothing that a running task changes. */
struct migration *migration_plan(struct resource *old, struct resource *next, struct change_list *changes,
				 struct arena *arena);
void migration_destroy(struct migration *migration);

/* A cautious guess at how long migration_run() takes. */
int64_t migration_duration_ns(const struct migration *migration);

/* No task of either resource may be in a cycle. A reference to something that is gone becomes NULL. */
void migration_run(const struct migration *migration);

/* For an online change, which leaves the FS resource as it is. No task of either may be in a cycle. */
void migration_copy_channels(struct resource *old, struct resource *next);
