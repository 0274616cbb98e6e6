/* Events, the states of alarms, and batches of both on their way to and from the disk. */
#pragma once

#include <jansson.h>

#include "base/names.h"
#include "image/alarm.h"

/* Stored. The kinds below these are the enum alarm_condition that an alarm has entered. */
enum record_kind {
	RECORD_ACK = 100,
	RECORD_INIT,
	RECORD_OVERFLOW,
	RECORD_FAULT
};

/* An event. */
struct record {
	int64_t sequence; /* rises with each one */
	int64_t wall_ns;
	uint32_t kind, priority;
	bool needs_ack;
	const char *name, *text, *value, *user; /* NULL is taken as "" */
};

/* As the API and webhooks show an event of a batch. */
json_t *record_json(const struct record *record);

struct record_filter {
	int64_t after;    /* the first `limit` events after this sequence number; if it is negative, the last ones */
	int64_t since_ns; /* since 1970 */
	uint32_t limit;
	uint32_t priority; /* the least */
	const char *name;  /* a pattern as in the shell, ignoring case; or NULL */
};

/* An overflow passes whatever the name and priority, as it may have swallowed what is looked for. */
bool record_passes(const struct record *record, const struct record_filter *filter);

enum {
	ALARM_VALUE_SIZE = 48
};

/* How an alarm came to be in a condition. */
struct alarm_entry {
	int64_t sequence, wall_ns; /* of its event; 0 if there is none */
	enum alarm_condition condition;
	char value[ALARM_VALUE_SIZE];
};

struct alarm_state {
	const char *name;
	struct alarm_entry current;
	struct alarm_entry pending; /* the most urgent one that waits for acknowledgement */
};

/* Whether it is active or unacknowledged. */
static inline bool alarm_stands(const struct alarm_state *state)
{
	return state->current.condition != ALARM_NORMAL || state->pending.sequence;
}

/* How far a webhook has come. */
struct position {
	const char *name;
	int64_t sequence; /* negative if it is to be forgotten */
};

/* A zeroed struct is empty. Whatever is added is copied; a state or position replaces that of its name. */
struct record_batch {
	struct arena arena;
	LIST_OF(struct record) records;
	LIST_OF(struct alarm_state *) states;
	LIST_OF(struct position) positions;
	struct name_map state_names;
	uint32_t dropped; /* so many of the oldest events are to go */
};

void record_batch_add(struct record_batch *batch, const struct record *record);
void record_batch_put_state(struct record_batch *batch, const struct alarm_state *state);
void record_batch_put_position(struct record_batch *batch, const struct position *position);
/* NULL if it has none of this name. */
struct position *record_batch_position(const struct record_batch *batch, const char *name);
/* Adds all of `later`. */
void record_batch_merge(struct record_batch *batch, const struct record_batch *later);
bool record_batch_is_empty(const struct record_batch *batch);
/* Leaves it empty. */
void record_batch_release(struct record_batch *batch);
