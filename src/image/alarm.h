/* What a project has watched and recorded: alarms, the store of their events, webhooks, and variables for metrics. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/clock.h"
#include "base/error.h"
#include "engine/type.h"

enum {
	IMAGE_MAX_ALARMS = 4000,
	IMAGE_MAX_ALARM_PRIORITY = 1000, /* the most urgent */
	IMAGE_MAX_ALARM_TEXT = 1000,     /* bytes */
	IMAGE_MIN_EVENT_CAPACITY = 100,
	IMAGE_DEFAULT_EVENT_CAPACITY = 100000,
	IMAGE_MAX_EVENT_CAPACITY = 1000000,
	IMAGE_MAX_WEBHOOKS = 8,
	IMAGE_MAX_METRICS = 4000,

	IMAGE_ANALOGUE_CLASSES = IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS | IR_CLASS_REAL,
	IMAGE_METRIC_CLASSES = IMAGE_ANALOGUE_CLASSES | IR_CLASS_BOOL | IR_CLASS_DURATION | IR_CLASS_DATE
};

#define IMAGE_MIN_WEBHOOK_TIMEOUT_NS MS(10)
#define IMAGE_MAX_WEBHOOK_TIMEOUT_NS SECONDS(600)

/* Stored, in images and with events: append only. */
enum alarm_condition {
	ALARM_NORMAL,
	ALARM_RAISED, /* of a Boolean alarm */
	ALARM_LOW_LOW,
	ALARM_LOW,
	ALARM_HIGH,
	ALARM_HIGH_HIGH,
	ALARM_CONDITION_COUNT
};

/* As project files and the API spell them. */
extern const char *const alarm_condition_names[ALARM_CONDITION_COUNT];

/* A scalar variable. */
struct image_variable {
	const char *path;
	uint32_t resource; /* index */
};

/* What it means that an alarm enters one condition. */
struct image_alarm_level {
	const char *text; /* NULL if the alarm lacks this condition */
	double limit;     /* of the four analogue ones */
	uint32_t priority;
	bool needs_ack;
};

/* It is Boolean if it has the level ALARM_RAISED. Every alarm has ALARM_NORMAL. */
struct image_alarm {
	const char *name; /* unique, ignoring case */
	struct image_variable variable;
	bool on_false;
	double hysteresis;
	struct image_alarm_level levels[ALARM_CONDITION_COUNT];
};

struct image_webhook {
	const char *name, *url;
	const char *token_file, *ca_file; /* NULL if not given */
	uint32_t priority;                /* the least of the events that it gets */
	int64_t timeout_ns;
};

static inline bool image_alarm_is_boolean(const struct image_alarm *alarm)
{
	return alarm->levels[ALARM_RAISED].text;
}

/* Whether an analogue alarm has limits, in the right order and far enough apart for its hysteresis. */
bool image_alarm_check_limits(const struct image_alarm *alarm, struct error *error);

bool image_webhook_has_url(const struct image_webhook *webhook);
