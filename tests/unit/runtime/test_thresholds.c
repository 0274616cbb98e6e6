#include <math.h>

#include "runtime/task/thresholds.h"
#include "unit.h"

static struct image_alarm alarm_with(double low_low, double low, double high, double high_high, double hysteresis)
{
	struct image_alarm alarm = { .hysteresis = hysteresis };
	const double limits[] = { low_low, low, high, high_high };
	for (int index = 0; index < 4; index++)
		alarm.levels[ALARM_LOW_LOW + index] =
			(struct image_alarm_level){ isnan(limits[index]) ? NULL : "text", limits[index] };
	return alarm;
}

TEST(hysteresis_applies_only_on_the_way_back)
{
	static const struct {
		double value;
		enum alarm_condition condition;
	} walk[] = {
		{ 79.9, ALARM_NORMAL },  { 80, ALARM_HIGH },
		{ 78, ALARM_HIGH },      { 77.9, ALARM_NORMAL },
		{ 79, ALARM_NORMAL },    { 89, ALARM_HIGH },
		{ 90, ALARM_HIGH_HIGH }, { 88, ALARM_HIGH_HIGH },
		{ 87.9, ALARM_HIGH },    { 89, ALARM_HIGH },
		{ 95, ALARM_HIGH_HIGH }, { NAN, ALARM_HIGH_HIGH },
		{ 79, ALARM_HIGH },      { 21, ALARM_NORMAL },
		{ 20, ALARM_LOW },       { 22, ALARM_LOW },
		{ 22.1, ALARM_NORMAL },  { 10, ALARM_LOW_LOW },
		{ 12, ALARM_LOW_LOW },   { 21, ALARM_LOW },
		{ 11, ALARM_LOW },       { -INFINITY, ALARM_LOW_LOW },
		{ 79, ALARM_NORMAL },    { INFINITY, ALARM_HIGH_HIGH },
	};
	struct image_alarm alarm = alarm_with(10, 20, 80, 90, 2);
	struct alarm_limits limits = alarm_limits_of(&alarm, IR_LREAL);
	enum alarm_condition now = ALARM_NORMAL;
	for (size_t step = 0; step < COUNT_OF(walk); step++) {
		now = alarm_limits_evaluate(&limits, now, walk[step].value);
		assert_int_equal(now, walk[step].condition);
	}
}

TEST(a_missing_limit_is_never_met)
{
	struct image_alarm alarm = alarm_with(NAN, NAN, 5, NAN, 1);
	struct alarm_limits limits = alarm_limits_of(&alarm, IR_LREAL);
	assert_int_equal(alarm_limits_evaluate(&limits, ALARM_NORMAL, INFINITY), ALARM_HIGH);
	assert_int_equal(alarm_limits_evaluate(&limits, ALARM_LOW_LOW, -INFINITY), ALARM_NORMAL);
}

TEST(a_real_reaches_the_limit_that_is_written_like_it)
{
	struct image_alarm alarm = alarm_with(NAN, 0.1, 0.7, NAN, 0);
	struct alarm_limits limits = alarm_limits_of(&alarm, IR_REAL);
	assert_int_equal(alarm_limits_evaluate(&limits, ALARM_NORMAL, 0.7F), ALARM_HIGH);
	assert_int_equal(alarm_limits_evaluate(&limits, ALARM_NORMAL, 0.1F), ALARM_LOW);
}

/* Else a steady value would give an event in every cycle. */
TEST(accepted_limits_settle_in_one_step)
{
	unsigned accepted = 0;
	for (unsigned code = 0; code < 8 * 8 * 8 * 8 * 3; code++) {
		double limit[4];
		for (unsigned index = 0; index < 4; index++)
			limit[index] = (code >> 3 * index & 7) == 7 ? NAN : (double)(code >> 3 * index & 7);
		struct image_alarm alarm = alarm_with(limit[0], limit[1], limit[2], limit[3], code >> 12);
		if (!image_alarm_check_limits(&alarm, NULL))
			continue;
		accepted++;
		struct alarm_limits limits = alarm_limits_of(&alarm, IR_INT);
		for (int from = 0; from < ALARM_CONDITION_COUNT; from++)
			for (int value = -1; value < 8; value++) {
				enum alarm_condition next = alarm_limits_evaluate(&limits, from, value);
				assert_int_equal(alarm_limits_evaluate(&limits, next, value), next);
			}
	}
	assert_in_range(accepted, 1000, 4000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(hysteresis_applies_only_on_the_way_back),
		cmocka_unit_test(a_missing_limit_is_never_met),
		cmocka_unit_test(a_real_reaches_the_limit_that_is_written_like_it),
		cmocka_unit_test(accepted_limits_settle_in_one_step),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
