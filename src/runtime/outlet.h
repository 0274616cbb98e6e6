/* Publishes parts of a task's memory as blocks: its mapped outputs, or its retained variables. */
#pragma once

#include "runtime/block.h"
#include "runtime/exchange.h"
#include "runtime/ranges.h"

/* A zeroed struct publishes nothing. */
struct outlet {
	struct ranges ranges;
	struct exchange *exchange; /* NULL if there are no ranges */
	const uint8_t *mirror;     /* the memory of an FS task's second channel; else NULL */
};

/*
 * Call it after adding the ranges. They are packed as in `layout`, which covers them and is the same for all
 * tasks of a resource, and was joined with the same `gap`.
 */
void outlet_open(struct outlet *outlet, const struct ranges *layout, uint32_t gap);
void outlet_close(struct outlet *outlet);
void outlet_touch(struct outlet *outlet);

/* False, and nothing is published, if what it has copied differs from the mirror. */
bool outlet_publish(struct outlet *outlet, const uint8_t *memory, uint64_t stamp, int64_t now_ns,
		    enum validity validity);

/* Begins a block with the data of the last one, for the caller to change and publish. NULL if it is closed. */
struct block *outlet_amend(struct outlet *outlet, uint64_t stamp);
