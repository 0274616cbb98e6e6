/* Numbers events and keeps them. Its callers are on the event loop, and its own thread uses the disk. */
#pragma once

#include "base/error.h"
#include "runtime/storage/event_record.h"
#include "runtime/storage/failure_listener.h"

struct event_base;
struct event_log;

/*
 * It blocks if the file exists, and adds its states and positions to `stored`. It makes neither a file
 * nor a thread before it has something to write or read.
 */
struct event_log *event_log_open(struct event_base *events, const char *path, struct failure_listener listener,
				 struct record_batch *stored);
/* Writes what is still waiting. */
void event_log_close(struct event_log *event_log);

/* The events that it keeps. When there are more, the oldest tenth goes, and an overflow is recorded. */
void event_log_set_capacity(struct event_log *event_log, uint32_t capacity);

/* Copies the event, and returns its sequence number. A time of 0 is now. */
int64_t event_log_add(struct event_log *event_log, struct record record);
/* Both reach the disk together with the events that were added before them. */
void event_log_put_state(struct event_log *event_log, const struct alarm_state *state);
void event_log_put_bookmark(struct event_log *event_log, const struct position *position);

/* Whether the stored states and positions are known. */
bool event_log_is_loaded(const struct event_log *event_log);

/* The last one that was given out. */
int64_t event_log_sequence(const struct event_log *event_log);

/* See worker_busy_ns(). */
int64_t event_log_busy_ns(const struct event_log *event_log);

/*
 * If the file could not be read at first, and now has been: moves what it held into a zeroed batch, once. With NULL it
 * only tells whether there is something.
 */
bool event_log_take_late(struct event_log *event_log, struct record_batch *stored);

/* `last` is the sequence number to go on after. If `error` is set, the others are of no use. */
typedef void event_log_reader(void *context, const struct error *error, const struct record_batch *found, int64_t last);

/* First writes all that was added, unless the disk refuses. */
void event_log_read(struct event_log *event_log, const struct record_filter *filter, event_log_reader *reader,
		    void *context);
