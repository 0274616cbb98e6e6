/* Carries the variables of a running resource over to another version of it, by path, wherever their values fit. */
#pragma once

#include "runtime/application/matching.h"
#include "runtime/application/resource.h"

/* Paths, without those that are hidden. */
struct change_list {
	LIST_OF(const char *) kept, initialised, dropped;
};

struct migration;

/*
 * It reads nothing that a running task changes. With `is_rollback`, the retained variables of `next` will hold the
 * previous project's values; see CONVERSION_RETURN.
 */
struct migration *migration_plan(struct resource *old, struct resource *next, bool is_rollback);
void migration_destroy(struct migration *migration);

/* A cautious guess at how long migration_run() takes. */
int64_t migration_duration_ns(const struct migration *migration);

/* Whether some variable changes its type, so that it may depend on its value whether that is kept. */
bool migration_converts(const struct migration *migration);

/* Between two cycles of an old task: finds out which of its values would fit. It allocates nothing. */
void migration_try(struct migration *migration, const struct task *task);

/* No task of either resource may be in a cycle. A reference to something that is gone becomes NULL. */
void migration_run(struct migration *migration);

/* For an online change, which leaves the FS resource as it is. No task of either may be in a cycle. */
void migration_copy_channels(struct resource *old, struct resource *next);

/* After either of the two: adds to `changes`, in `arena`. A variable is kept if any part of it is. */
void migration_list_changes(const struct migration *migration, struct change_list *changes, struct arena *arena);
