/* One thread's view of an exchange of blocks. The reader of an input area checks its expiry itself. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "runtime/mapping/block.h"
#include "runtime/mapping/exchange.h"

struct block_reader {
	struct exchange_reader source;
	/* As of the last update: the block to read, and the same before anything in it expired. */
	const struct block *block, *published;
	_Atomic uint64_t finished; /* the stamp of the block on which its task last ran a whole cycle */

	/* For an input area. */
	uint32_t area_size;
	struct block *expired;      /* a copy without what has expired */
	int64_t next_ns, latest_ns; /* for which that copy holds */
	uint32_t expirations;       /* counts the times that it was made */
};

/* Makes it the reader of an input area. */
void block_reader_open_area(struct block_reader *reader, struct arena *arena, uint32_t area_size);

/* Takes the newest block as it was published. */
static inline void block_reader_update(struct block_reader *reader)
{
	reader->block = reader->published = exchange_latest(&reader->source);
}

/* For a task: the newest block as it holds at this time. What needs the loop holds until `loop_until_ns`. */
void block_reader_update_at(struct block_reader *reader, int64_t now_ns, int64_t loop_until_ns);

/* For the loop: the newest block as it holds now. */
void block_reader_update_now(struct block_reader *reader);
