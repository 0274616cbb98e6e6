/* Finds the variables of an application's alarms, and hands them to the tasks that write them. */
#pragma once

#include "base/names.h"
#include "runtime/application/application.h"

/* The alarms of an application. */
struct alarm_sensors {
	struct alarm_sensor *items; /* beside the image's alarms */
	struct name_map names;      /* to the items */
	bool is_seeded;
};

/* Before the tasks have threads. It gives each task that needs one a sampler. */
void alarm_sensors_open(struct alarm_sensors *sensors, struct application *application);

/* While no task runs: the condition that the alarm of this name, if there is one, starts from. */
void alarm_sensors_seed(struct alarm_sensors *sensors, const char *name, enum alarm_condition condition);
