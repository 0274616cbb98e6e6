/* The device's alarms on the event loop: their states, their events and their acknowledgement. */
#pragma once

#include "runtime/alarm/chronicle.h"

struct deployment;
struct device;

struct alarm {
	const struct image_alarm *declared;
	struct alarm_state state;
	uint64_t stamp; /* of the cycle that made its last change */
};

struct annunciator {
	struct chronicle *chronicle;
	struct webhooks *webhooks;
	struct alarm *alarms; /* beside those of the device's image */
	uint32_t count;
	struct record_batch stored; /* from the disk, until the first project takes it over */
};

/* It blocks. */
void annunciator_open(struct device *device);
void annunciator_close(struct device *device);

/* Takes in what the tasks have found. */
void annunciator_collect(struct device *device);

/* While the tasks of neither run: alarms of `next` go on from the conditions of those with their names. */
void annunciator_hand_over(struct device *device, struct deployment *next);
/* Just before `next`, which may be NULL, becomes the device's. It hands over, unless that has been done. */
void annunciator_adopt(struct device *device, struct deployment *next);

/* NULL if there is none of this name, with a suggestion in the error. */
struct alarm *annunciator_find(struct device *device, const char *name, struct error *error);

/* False if it did not wait for that. */
bool annunciator_acknowledge(struct device *device, struct alarm *alarm, const char *user);

/* What a list shows of it: its condition if it is active, and else the one that waits for acknowledgement. */
const struct alarm_entry *alarm_shown_entry(const struct alarm *alarm);
/* The text and priority of a condition, even of one that an earlier project had. */
struct image_alarm_level alarm_level(const struct alarm *alarm, enum alarm_condition condition);
