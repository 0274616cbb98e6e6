/*
 * A small file beside a database, which says how far its entries were numbered. It shows that entries are missing, and
 * keeps their numbers from being used again. It is overwritten in place, which needs no free space. The functions
 * block.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct sequence_mark {
	int64_t last;  /* of the last entry that was to be written */
	int64_t limit; /* no higher number has been given out */
};

/* Zeros if the file is missing or damaged. */
struct sequence_mark sequence_mark_read(const char *database);

/* Without `syncs`, it outlasts the process but perhaps not a power cut. */
bool sequence_mark_write(const char *database, struct sequence_mark mark, bool syncs);
