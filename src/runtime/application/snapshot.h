/* The retained values of a resource as of its tasks' last whole cycles, and their stored form. */
#pragma once

#include "base/text.h"
#include "runtime/application/resource.h"

enum {
	SNAPSHOT_MAX_FILE_SIZE = 1 << 30
};

/* A zeroed struct holds nothing. */
struct snapshot {
	struct resource *resource;
	struct block_reader readers[IMAGE_MAX_TASKS];
	uint8_t *values, *before; /* packed as resource->retained */
	int64_t now_ns;           /* the start of the newest of those cycles */
	struct text foreign;      /* stored records that belong to another project, and are written back */
};

/* Before the tasks run. */
void snapshot_open(struct snapshot *snapshot, struct resource *resource);
void snapshot_close(struct snapshot *snapshot);

static inline bool snapshot_is_empty(const struct snapshot *snapshot)
{
	return !snapshot->values;
}

/* Brings `values` up to date, and returns whether they have changed. */
bool snapshot_collect(struct snapshot *snapshot);

/* Appends the file for a copy of `values` and its `now_ns`. It reads nothing that snapshot_collect() changes. */
void snapshot_encode(const struct snapshot *snapshot, const uint8_t *values, int64_t now_ns, struct text *file);

struct snapshot_tally {
	uint32_t restored, dropped;
};

/*
 * Puts the file's values into a memory of the resource, by path and type. Timers go on from where they were, at
 * `now_ns`. Values whose path is unknown are dropped, unless `keep_foreign` is set. False if the file is damaged.
 */
bool snapshot_restore(struct snapshot *snapshot, const struct text *file, uint8_t *memory, int64_t now_ns,
		      bool keep_foreign, struct snapshot_tally *tally, struct error *error);

/*
 * Appends a file with the values of two, of which `newer` wins and may be NULL. False if that one is damaged;
 * a damaged `older` has no values.
 */
bool snapshot_join(const struct text *older, const struct text *newer, struct text *file, struct error *error);
