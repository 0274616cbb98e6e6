/* The SQLite file of the diagnostic log. Its functions block, and are for one thread at a time. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "runtime/storage/log_entry.h"

struct log_entries {
	struct arena arena;
	LIST_OF(struct log_entry) list;
};

/* Copies the entry. */
void log_entries_add(struct log_entries *entries, const struct log_entry *entry);

/* A zeroed struct with a path is ready. The file is opened when it is first needed. */
struct log_file {
	const char *path;
	struct sqlite3 *database;
	int64_t sequence;             /* the last one given out */
	struct log_entries unwritten; /* the oldest are dropped in the end */
	int64_t marked;               /* the last number that the file should have when it is opened */
	bool has_read_mark;
	uint64_t lost; /* entries that were dropped unwritten, and are yet to be recorded; the caller may add to it */
	uint64_t overwritten;      /* the oldest entries, when the file was full */
	struct error read_failure; /* of the last read; else empty */
};

void log_file_close(struct log_file *file);

/* Writes these entries after those that could not be written before. A damaged file is set aside. */
bool log_file_write(struct log_file *file, const struct log_entries *entries, struct error *error);

/* See diagnostic_log_read(). Unwritten entries are included. */
void log_file_read(struct log_file *file, int64_t after, uint32_t limit, struct log_entries *entries);
