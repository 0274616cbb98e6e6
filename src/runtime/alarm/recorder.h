/* Numbers events and keeps them. Its callers are on the event loop, and its own thread uses the disk. */
#pragma once

#include "runtime/alarm/record.h"
#include "runtime/diagnostics.h"

struct recorder;

/*
 * It blocks if the file exists, and adds its states and bookmarks to `stored`. It makes neither a file
 * nor a thread before it has something to write or read.
 */
struct recorder *recorder_open(struct event_base *events, const char *path, struct diagnostics *diagnostics,
			       struct record_batch *stored);
/* Writes what is still waiting. */
void recorder_close(struct recorder *recorder);

/* The events that it keeps. When there are more, the oldest tenth goes, and an overflow is recorded. */
void recorder_set_capacity(struct recorder *recorder, uint32_t capacity);

/* Copies the event, and returns its sequence number. A time of 0 is now. */
int64_t recorder_add(struct recorder *recorder, struct record record);
/* Both reach the disk together with the events that were added before them. */
void recorder_put_state(struct recorder *recorder, const struct alarm_state *state);
void recorder_put_bookmark(struct recorder *recorder, const struct bookmark *bookmark);

/* The last one that was given out. */
int64_t recorder_sequence(const struct recorder *recorder);

/* `last` is the sequence number to go on after. */
typedef void recorder_reader(void *context, const struct record_batch *found, int64_t last);

/* First writes all that was added, unless the disk refuses. */
void recorder_read(struct recorder *recorder, const struct record_filter *filter, recorder_reader *reader,
		   void *context);
