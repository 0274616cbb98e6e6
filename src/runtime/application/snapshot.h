/* The retained values of a resource as of its tasks' last whole cycles, and their way back into its memory. */
#pragma once

#include "runtime/application/matching.h"
#include "runtime/application/resource.h"
#include "runtime/application/stored_values.h"

/* A zeroed struct holds nothing. */
struct snapshot {
	struct resource *resource;
	struct block_reader readers[IMAGE_MAX_TASKS];
	uint8_t *values, *before;     /* packed as resource->retained */
	int64_t now_ns;               /* the start of the newest of those cycles */
	struct stored_values foreign; /* they belong to the stored project while another runs, and are written back */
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

/*
 * Adds a copy of `values`, with its `now_ns`, to a list. The list then refers to the copy, which is changed, and to the
 * snapshot. It reads nothing that snapshot_collect() changes.
 */
void snapshot_list(const struct snapshot *snapshot, uint8_t *copy, int64_t now_ns, struct stored_values *values);

struct restoration {
	uint8_t *memory;
	int64_t now_ns;                /* timers go on from where they were, at this time */
	struct arena *arena;           /* for the losses */
	struct stored_values *foreign; /* if set, it takes the values whose path is unknown, and they are no loss, */
	bool names_own_foreign;        /* unless this is set and they were not foreign before */
};

struct restored {
	uint32_t count;     /* of the values of which anything was kept */
	bool has_converted; /* so it may depend on the values what is lost */
	struct value_losses losses;
};

/* Puts values wherever they fit into the memory of a catalog's module. They may then refer to that module. */
void snapshot_restore(const struct catalog *catalog, struct stored_values *values, const struct restoration *order,
		      struct restored *restored);

/* The same without a memory: it only finds out what would be kept. The catalog may be empty, and without a module. */
struct restored snapshot_try(const struct catalog *catalog, struct stored_values *values, struct restoration order);
