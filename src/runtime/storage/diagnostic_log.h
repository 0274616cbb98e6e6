/* The diagnostic log, in SQLite. Its callers are on the event loop, and its own thread does the writing. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"
#include "runtime/storage/failure_listener.h"
#include "runtime/storage/log_entry.h"

struct event_base;

struct diagnostic_log;

struct diagnostic_log *diagnostic_log_open(struct event_base *events, const char *path,
					   struct failure_listener listener, struct error *error);
/* Writes what is still waiting. */
void diagnostic_log_close(struct diagnostic_log *log);

/* Copies the entry. While the file cannot be written, entries wait in memory. */
void diagnostic_log_append(struct diagnostic_log *log, const struct log_entry *entry);

/* See worker_busy_ns(). */
int64_t diagnostic_log_busy_ns(const struct diagnostic_log *log);

/* If `error` is set, the file could not be read, and the entries are only those that wait in memory. */
typedef void diagnostic_log_reader(void *context, const struct error *error, const struct log_entry *entries,
				   uint32_t count);

/* Hands over, oldest first, the first `limit` entries after sequence `after`; if that is negative, the last ones. */
void diagnostic_log_read(struct diagnostic_log *log, int64_t after, uint32_t limit, diagnostic_log_reader *reader,
			 void *context);
