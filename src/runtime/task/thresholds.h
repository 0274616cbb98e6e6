/* When an analogue alarm changes its condition. */
#pragma once

#include "image/alarm.h"

/* For each condition, the value at which it is entered, and the one that must be passed to leave it. */
struct alarm_limits {
	double enter[ALARM_CONDITION_COUNT], leave[ALARM_CONDITION_COUNT];
};

/* For a REAL the limits are rounded as its values are, so that the REAL 0.7 reaches a limit of 0.7. */
struct alarm_limits alarm_limits_of(const struct image_alarm *alarm, enum ir_kind kind);

/* A value that is not a number changes nothing. */
enum alarm_condition alarm_limits_evaluate(const struct alarm_limits *limits, enum alarm_condition now, double value);
