/* Numbers events and keeps them. Its callers are on the event loop, and its own thread uses the disk. */
#pragma once

#include "runtime/alarm/record.h"
#include "runtime/diagnostics.h"

struct chronicle;

/*
 * It blocks if the file exists, and adds its states and bookmarks to `stored`. It makes neither a file
 * nor a thread before it has something to write or read.
 */
struct chronicle *chronicle_open(struct event_base *events, const char *path, struct diagnostics *diagnostics,
				 struct record_batch *stored);
/* Writes what is still waiting. */
void chronicle_close(struct chronicle *chronicle);

/* The events that it keeps. When there are more, the oldest tenth goes, and an overflow is recorded. */
void chronicle_set_capacity(struct chronicle *chronicle, uint32_t capacity);

/* Copies the event, and returns its sequence number. A time of 0 is now. */
int64_t chronicle_add(struct chronicle *chronicle, struct record record);
/* Both reach the disk together with the events that were added before them. */
void chronicle_put_state(struct chronicle *chronicle, const struct alarm_state *state);
void chronicle_put_bookmark(struct chronicle *chronicle, const struct bookmark *bookmark);

/* The last one that was given out. */
int64_t chronicle_sequence(const struct chronicle *chronicle);

/* `last` is the sequence number to go on after. */
typedef void chronicle_reader(void *context, const struct record_batch *found, int64_t last);

/* First writes all that was added, unless the disk refuses. */
void chronicle_read(struct chronicle *chronicle, const struct record_filter *filter, chronicle_reader *reader,
		    void *context);
