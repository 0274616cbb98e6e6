/* Publishes parts of a task's memory as blocks: its mapped outputs, or its retained variables. */
#pragma once

#include "runtime/mapping/block.h"
#include "runtime/mapping/exchange.h"
#include "runtime/mapping/ranges.h"

/* A zeroed struct publishes nothing. */
struct block_writer {
	struct ranges ranges;
	struct exchange *exchange; /* NULL if there are no ranges */
	const uint8_t *mirror;     /* the memory of an FS task's second channel; else NULL */
};

/*
 * Call it after adding the ranges. They are packed as in `layout`, which covers them and is the same for all
 * tasks of a resource, and was joined with the same `gap`.
 */
void block_writer_open(struct block_writer *writer, const struct ranges *layout, uint32_t gap);
void block_writer_close(struct block_writer *writer);
void block_writer_touch(struct block_writer *writer);

/* False, and nothing is published, if what it has copied differs from the mirror. */
bool block_writer_publish(struct block_writer *writer, const uint8_t *memory, uint64_t stamp, int64_t now_ns,
			  enum validity validity);

/* Begins a block with the data of the last one, for the caller to change and publish. NULL if it is closed. */
struct block *block_writer_amend(struct block_writer *writer, uint64_t stamp);
