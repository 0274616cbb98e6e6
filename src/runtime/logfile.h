/* The SQLite file of the diagnostic log. Its functions block, and are for one thread at a time. */
#pragma once

#include "runtime/logbook.h"

struct log_entries {
	struct arena arena;
	LIST_OF(struct log_entry) list;
};

/* Copies the entry. */
void log_entries_add(struct log_entries *entries, const struct log_entry *entry);

/* A zeroed struct with a path is ready. The file is opened when it is first needed. */
struct logfile {
	const char *path;
	struct sqlite3 *database;
	int64_t sequence;             /* the last one given out */
	struct log_entries unwritten; /* the oldest are dropped in the end */
};

void logfile_close(struct logfile *file);

/* Writes these entries after those that could not be written before. A damaged file is set aside. */
bool logfile_write(struct logfile *file, const struct log_entries *entries, struct error *error);

/* See logbook_read(). Unwritten entries are included. */
void logfile_read(struct logfile *file, int64_t after, uint32_t limit, struct log_entries *entries);
