/* The device's alarms on the event loop: their states, their events and their acknowledgement. */
#pragma once

#include "runtime/alarm/event_log.h"
#include "runtime/application/deployment.h"

struct alarm {
	const struct image_alarm *declared;
	struct alarm_state state;
	uint64_t stamp; /* of the cycle that made its last change */
};

struct alarm_table {
	const struct deployment *deployment; /* NULL without a project */
	struct event_log *event_log;
	struct webhooks *webhooks;
	struct alarm *items; /* beside those of its image */
	uint32_t count;
	struct record_batch stored; /* from the disk, until the first project takes it over */
};

/* Fills a zeroed struct from the event file at `path`. It blocks. */
void alarm_table_open(struct alarm_table *alarms, struct event_base *events, const char *path,
		      struct failure_listener file_listener, struct failure_listener webhook_listener);
void alarm_table_close(struct alarm_table *alarms);

/* Takes in what the tasks have found. */
void alarm_table_collect(struct alarm_table *alarms);

/* Records the event of a fault that stops a program, or of its end. `id` is that of its diagnostic message. */
void alarm_table_record_fault(struct alarm_table *alarms, const char *name, const char *id, const char *text,
			      bool is_active);

/* While the tasks of neither run: alarms of `next` go on from the conditions of those with their names. */
void alarm_table_hand_over(struct alarm_table *alarms, struct deployment *next);
/* Just before `next`, which may be NULL, replaces its deployment. It hands over, unless that has been done. */
void alarm_table_adopt(struct alarm_table *alarms, struct deployment *next);

/* NULL if there is none of this name, with a suggestion in the error. */
struct alarm *alarm_table_find(struct alarm_table *alarms, const char *name, struct error *error);

/* False if it did not wait for that. */
bool alarm_table_acknowledge(struct alarm_table *alarms, struct alarm *alarm, const char *user);

/* What a list shows of it: its condition if it is active, and else the one that waits for acknowledgement. */
const struct alarm_entry *alarm_shown_entry(const struct alarm *alarm);
/* The text and priority of a condition, even of one that an earlier project had. */
struct image_alarm_level alarm_level(const struct alarm *alarm, enum alarm_condition condition);
