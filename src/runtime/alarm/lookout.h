/* The part of alarms that runs in the tasks' cycles: it judges the variables, and queues changes for the loop. */
#pragma once

#include "base/names.h"
#include "runtime/alarm/thresholds.h"
#include "runtime/application.h"

/* One alarm. Every task that writes its variable judges it, so that no task's pulse is missed. */
struct alarm_sensor {
	_Atomic uint64_t verdict; /* the condition, and above it the stamp of the cycle that found it */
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

/* The alarms of an application. */
struct alarm_sensors {
	struct alarm_sensor *items; /* beside the image's alarms */
	struct name_map names;      /* to the items */
	bool is_seeded;
};

/* What one task judges. */
struct lookout;

/* Before the tasks have threads. It gives each task that needs one a lookout. */
void alarm_sensors_open(struct alarm_sensors *sensors, struct application *application);

/* While no task runs: the condition that the alarm of this name, if there is one, starts from. */
void alarm_sensors_seed(struct alarm_sensors *sensors, const char *name, enum alarm_condition condition);

/* At the end of a cycle. While the queue is full, conditions stay as they are. */
void lookout_scan(struct lookout *lookout, const uint8_t *memory, uint64_t stamp, int64_t wall_ns);

/* For the loop: how many changes wait, and the oldest of them. */
uint32_t lookout_waiting(const struct lookout *lookout);
struct alarm_change lookout_take(struct lookout *lookout);
/* The time of the first change since the last call that found the queue full, or 0. */
int64_t lookout_take_overflow(struct lookout *lookout);
