/* The part of alarms that runs in the tasks' cycles: it evaluates the variables, and queues changes for the loop. */
#pragma once

#include <stdatomic.h>

#include "base/arena.h"
#include "runtime/task/thresholds.h"

/* One alarm. Every task that writes its variable evaluates it, so that no task's pulse is missed. */
struct alarm_sensor {
	_Atomic uint64_t result; /* the condition, and above it the stamp of the cycle that found it */
	uint32_t offset, valid_offset, type;
	enum ir_kind kind;
	bool on_false;
	const struct alarm_limits *limits; /* NULL for a BOOL */
};

struct alarm_change {
	uint64_t stamp; /* orders the cycles of all tasks */
	int64_t wall_ns;
	uint8_t value[sizeof(uint64_t)];
	uint32_t alarm;
	enum alarm_condition condition;
};

/* What one task evaluates. */
struct alarm_sampler {
	struct alarm_sensor *sensors;
	LIST_OF(uint32_t) watched;
	struct alarm_change *changes;
	uint32_t capacity; /* a power of two */
	_Atomic uint32_t added, taken;
	_Atomic int64_t overflow_ns;
};

/* After the watched alarms were added. */
void alarm_sampler_open(struct alarm_sampler *sampler, struct arena *arena, struct alarm_sensor *sensors);

/* At the end of a cycle. While the queue is full, conditions stay as they are. */
void alarm_sampler_scan(struct alarm_sampler *sampler, const uint8_t *memory, uint64_t stamp, int64_t wall_ns);

/* For the loop: how many changes wait, and the oldest of them. */
uint32_t alarm_sampler_waiting(const struct alarm_sampler *sampler);
struct alarm_change alarm_sampler_take(struct alarm_sampler *sampler);
/* The time of the first change since the last call that found the queue full, or 0. */
int64_t alarm_sampler_take_overflow(struct alarm_sampler *sampler);
