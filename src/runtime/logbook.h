/* The diagnostic log, in SQLite. Its callers are on the event loop, and its own thread does the writing. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"

struct event_base;

enum {
	/* Entries that are kept: this many operational ones, and as many of the others. */
	LOGBOOK_CAPACITY = 10000
};

/* Stored: append only. */
enum log_change {
	LOG_OPERATIONAL,
	LOG_ARRIVED,
	LOG_CLEARED
};

static inline const char *log_change_name(enum log_change change)
{
	return change == LOG_ARRIVED ? "arrived" : change == LOG_CLEARED ? "cleared" : "operational";
}

struct log_entry {
	int64_t sequence; /* rises with each entry; the logbook sets it */
	int64_t wall_ns;
	enum log_change change;
	uint32_t priority;
	const char *id, *text, *address, *location, *equipment;
};

struct logbook;

/* Told when the log cannot be written, with the cause, and with NULL once it can be again. */
typedef void logbook_trouble(void *context, const char *cause);

struct logbook *logbook_open(struct event_base *events, const char *path, logbook_trouble *trouble, void *context,
			     struct error *error);
/* Writes what is still waiting. */
void logbook_close(struct logbook *logbook);

/* Copies the entry. While the file cannot be written, entries wait in memory. */
void logbook_append(struct logbook *logbook, const struct log_entry *entry);

typedef void logbook_reader(void *context, const struct log_entry *entries, uint32_t count);

/* Hands over, oldest first, the first `limit` entries after sequence `after`; if that is negative, the last ones. */
void logbook_read(struct logbook *logbook, int64_t after, uint32_t limit, logbook_reader *reader, void *context);
