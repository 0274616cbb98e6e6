#include "runtime/task/thresholds.h"

#include <math.h>

static double rounded(double value, enum ir_kind kind)
{
	return kind == IR_REAL ? (float)value : value;
}

/* A limit that is missing is NaN, which no comparison meets. */
struct alarm_limits alarm_limits_of(const struct image_alarm *alarm, enum ir_kind kind)
{
	struct alarm_limits limits = { 0 };
	for (int condition = ALARM_LOW_LOW; condition <= ALARM_HIGH_HIGH; condition++) {
		double limit = alarm->levels[condition].text ? alarm->levels[condition].limit : NAN;
		limits.enter[condition] = rounded(limit, kind);
		limits.leave[condition] =
			rounded(condition >= ALARM_HIGH ? limit - alarm->hysteresis : limit + alarm->hysteresis, kind);
	}
	return limits;
}

static double threshold(const struct alarm_limits *limits, enum alarm_condition condition, bool is_inside)
{
	return is_inside ? limits->leave[condition] : limits->enter[condition];
}

enum alarm_condition alarm_limits_evaluate(const struct alarm_limits *limits, enum alarm_condition now, double value)
{
	if (value >= threshold(limits, ALARM_HIGH_HIGH, now == ALARM_HIGH_HIGH))
		return ALARM_HIGH_HIGH;
	if (value >= threshold(limits, ALARM_HIGH, now == ALARM_HIGH || now == ALARM_HIGH_HIGH))
		return ALARM_HIGH;
	if (value <= threshold(limits, ALARM_LOW_LOW, now == ALARM_LOW_LOW))
		return ALARM_LOW_LOW;
	if (value <= threshold(limits, ALARM_LOW, now == ALARM_LOW || now == ALARM_LOW_LOW))
		return ALARM_LOW;
	return isnan(value) ? now : ALARM_NORMAL;
}
