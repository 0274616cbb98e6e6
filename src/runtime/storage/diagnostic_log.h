/* The diagnostic log, in SQLite. Its callers are on the event loop, and its own thread does the writing. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"
#include "runtime/storage/failure_listener.h"

struct event_base;

enum {
	/* Entries that are kept: this many operational ones, and as many of the others. */
	DIAGNOSTIC_LOG_CAPACITY = 10000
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
	int64_t sequence; /* rises with each entry; the log sets it */
	int64_t wall_ns;
	enum log_change change;
	uint32_t priority;
	const char *id, *text, *address, *location, *equipment;
};

struct diagnostic_log;

struct diagnostic_log *diagnostic_log_open(struct event_base *events, const char *path,
					   struct failure_listener listener, struct error *error);
/* Writes what is still waiting. */
void diagnostic_log_close(struct diagnostic_log *log);

/* Copies the entry. While the file cannot be written, entries wait in memory. */
void diagnostic_log_append(struct diagnostic_log *log, const struct log_entry *entry);

typedef void diagnostic_log_reader(void *context, const struct log_entry *entries, uint32_t count);

/* Hands over, oldest first, the first `limit` entries after sequence `after`; if that is negative, the last ones. */
void diagnostic_log_read(struct diagnostic_log *log, int64_t after, uint32_t limit, diagnostic_log_reader *reader,
			 void *context);
