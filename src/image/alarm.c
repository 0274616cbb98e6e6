#include "image/alarm.h"

#include <math.h>
#include <string.h>

const char *const alarm_condition_names[] = { "normal", "alarm", "low_low", "low", "high", "high_high" };

/* A value that comes back from one limit must leave its hysteresis before it meets the next. */
static bool check_neighbours(const struct image_alarm *alarm, int lower, int upper, struct error *error)
{
	double gap = alarm->levels[upper].limit - alarm->levels[lower].limit;
	double needed = alarm->hysteresis * ((lower <= ALARM_LOW) + (upper >= ALARM_HIGH));
	if (gap < 0)
		return error_set(error, "the limit '%s' lies below '%s'", alarm_condition_names[upper],
				 alarm_condition_names[lower]);
	return gap == 0 || gap > needed ||
	       error_set(error, "with this hysteresis, the limits '%s' and '%s' must be more than %g apart",
			 alarm_condition_names[lower], alarm_condition_names[upper], needed);
}

bool image_alarm_check_limits(const struct image_alarm *alarm, struct error *error)
{
	if (!isfinite(alarm->hysteresis) || alarm->hysteresis < 0)
		return error_set(error, "the hysteresis must not be negative");
	int lower = 0;
	for (int upper = ALARM_LOW_LOW; upper <= ALARM_HIGH_HIGH; upper++) {
		if (!alarm->levels[upper].text)
			continue;
		if (!isfinite(alarm->levels[upper].limit))
			return error_set(error, "the limit '%s' is no number", alarm_condition_names[upper]);
		if (lower && !check_neighbours(alarm, lower, upper, error))
			return false;
		lower = upper;
	}
	return lower || error_set(error, "an alarm on a 'value' needs one of 'low_low', 'low', 'high' and 'high_high'");
}

bool image_webhook_has_url(const struct image_webhook *webhook)
{
	const char *url = webhook->url;
	size_t scheme = strncasecmp(url, "http://", 7) == 0 ? 7 : strncasecmp(url, "https://", 8) == 0 ? 8 : 0;
	for (const char *at = url; *at; at++)
		if ((unsigned char)*at <= ' ')
			return false;
	return scheme && url[scheme] && url[scheme] != '/';
}
