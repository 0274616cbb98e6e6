/* The SQLite file of events; see docs/reference/alarms.md. Its functions block, and are for one thread at a time. */
#pragma once

#include "runtime/alarm/record.h"

/* A zeroed struct with a path is ready. The file is made when it is first written. */
struct archive {
	const char *path;
	struct sqlite3 *database;
	bool was_damaged; /* it has been set aside; the caller clears this */
};

void archive_close(struct archive *archive);

/* Gives the states and bookmarks, the last sequence number and the number of events. */
bool archive_load(struct archive *archive, struct record_batch *stored, int64_t *sequence, uint32_t *count,
		  struct error *error);

/* All of the batch or nothing of it. */
bool archive_write(struct archive *archive, const struct record_batch *batch, struct error *error);

/* Gives events, oldest first, from the file and from `unwritten`, whose events are later. */
void archive_read(struct archive *archive, const struct record_batch *unwritten, const struct record_filter *filter,
		  struct record_batch *found);
