#include "unit.h"

#include "base/clock.h"
#include "runtime/task/statistics.h"

TEST(percentiles_are_within_a_thirty_second)
{
	static struct statistics statistics;
	for (int64_t us = 1; us <= 10000; us++)
		statistics_record(&statistics, US(us), US(10001 - us));
	assert_in_range(statistics_latency_ns(&statistics, 0.5), US(5000 - 5000 / 32), US(5000));
	assert_in_range(statistics_latency_ns(&statistics, 0.99), US(9900 - 9900 / 32), US(9900));
	assert_int_equal(statistics_latency_ns(&statistics, 0.004), US(40));
	assert_int_equal(statistics_count_between(&statistics, 0, 16), 15);
	assert_int_equal(statistics_count_between(&statistics, 1024, 2048), 1024);
	assert_int_equal(statistics.execution_min_ns, US(1));
	assert_int_equal(statistics.execution_max_ns, US(10000));
}

TEST(extreme_latencies_land_in_the_outer_buckets)
{
	static struct statistics statistics;
	statistics_record(&statistics, -US(5), 0);
	statistics_record(&statistics, DAYS(1), 0);
	assert_int_equal(statistics_count_between(&statistics, 0, 1), 1);
	assert_int_equal(statistics_count_between(&statistics, 16384, INT64_MAX), 1);
	assert_int_equal(statistics.latency_max_ns, DAYS(1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(percentiles_are_within_a_thirty_second),
		cmocka_unit_test(extreme_latencies_land_in_the_outer_buckets),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
