/* The SQLite file of events; see docs/internals/stored-formats.md. Its functions block, and are for one thread at a
 * time. */
#pragma once

#include "runtime/storage/event_record.h"

/* A zeroed struct with a path is ready. The file is made when it is first written. */
struct event_file {
	const char *path;
	struct sqlite3 *database;
	bool was_damaged; /* it has been set aside; the caller clears this */
	bool was_missing; /* it has been made anew; likewise */
	bool has_existed;
};

void event_file_close(struct event_file *file);

/* Gives the states and positions, the last sequence number and the number of events. */
bool event_file_load(struct event_file *file, struct record_batch *stored, int64_t *sequence, uint32_t *count,
		     struct error *error);

/* All of the batch or nothing of it. */
bool event_file_write(struct event_file *file, const struct record_batch *batch, struct error *error);

/*
 * Gives events, oldest first, from the file and from `unwritten`, whose events are later. The file has none after
 * `stored_last`. After a failure, `found` is of no use.
 */
bool event_file_read(struct event_file *file, int64_t stored_last, const struct record_batch *unwritten,
		     const struct record_filter *filter, struct record_batch *found, struct error *error);
