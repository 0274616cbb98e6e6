/* Records variables at the end of each cycle of one task, around a trigger. Nothing here allocates or waits. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "engine/type.h"

enum {
	RECORDER_MOST_PROBES = 8
};

enum recorder_edge {
	RECORDER_AT_ONCE,
	RECORDER_RISING,  /* from below the level to it or above */
	RECORDER_FALLING, /* from the level or above to below it */
	RECORDER_CHANGE
};

enum recorder_state {
	RECORDER_ARMED,
	RECORDER_TRIGGERED,
	/* From here on the task has let go of it, and any thread may read it. */
	RECORDER_COMPLETE,
	RECORDER_STOPPED,
	RECORDER_FAULTED,
	RECORDER_PROJECT_CHANGED /* the project has changed */
};

/* A scalar in the task's memory. */
struct probe {
	enum ir_kind kind;
	uint32_t offset;
};

struct recorder_row {
	int64_t start_ns; /* of the cycle, on the monotonic clock */
	double values[RECORDER_MOST_PROBES];
};

struct recorder {
	struct probe probes[RECORDER_MOST_PROBES], trigger;
	uint32_t probe_count;
	enum recorder_edge edge;
	double level;
	struct recorder_row *rows; /* a ring */
	uint32_t capacity;
	uint32_t before; /* the most rows that precede the trigger's; below `capacity` */

	_Atomic enum recorder_state state;
	uint64_t count;       /* of all rows ever written */
	uint64_t trigger_row; /* if `has_triggered` */
	bool has_triggered;
	double last_trigger_value;
	int64_t wall_offset_ns; /* the wall clock less the monotonic one, at the trigger or else in the last row */
	struct recorder *next;
};

/* A list belongs to its task's thread. A recorder that ends leaves it. */
void recorders_sample(struct recorder **list, const uint8_t *memory, int64_t start_ns, int64_t wall_ns);
/* Ends `only` if it is in the list, or with NULL all of them. */
void recorders_end(struct recorder **list, const struct recorder *only, enum recorder_state state);

static inline bool recorder_has_ended(const struct recorder *recorder)
{
	return atomic_load(&recorder->state) >= RECORDER_COMPLETE;
}

/* Once it has ended, the rows from this one up to `count` are kept. */
uint64_t recorder_first_row(const struct recorder *recorder);

static inline struct recorder_row *recorder_row(const struct recorder *recorder, uint64_t row)
{
	return &recorder->rows[row % recorder->capacity];
}

/* Durations and dates are in seconds. */
double probe_read(struct probe probe, const uint8_t *memory);
