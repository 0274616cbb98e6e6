#include "unit.h"

#include "base/clock.h"
#include "base/memory.h"

TEST(durations_are_read_in_every_spelling)
{
	static const struct {
		const char *text;
		int64_t ns;
	} rows[] = {
		{ "10ms", MS(10) },
		{ "10 ms", MS(10) },
		{ "T#1.5s", MS(1500) },
		{ "time#-1H_30M", -SECONDS(5400) },
		{ "LT#1_000us", MS(1) },
		{ "0.000000001s", 1 },
		{ "t#25h15m", SECONDS(90900) },
		{ "10000\u00b5s", MS(10) },
		{ "1\u03bcs", US(1) },
		{ "10msec", MS(10) },
		{ "1min", SECONDS(60) },
		{ "2 Hours 1 min 30sec", SECONDS(7290) },
		{ "14.7d", SECONDS(1270080) },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		int64_t ns = 0;
		assert_true(duration_parse(rows[i].text, strlen(rows[i].text), &ns));
		assert_int_equal(ns, rows[i].ns);
	}
}

TEST(malformed_and_oversized_durations_are_refused)
{
	static const char *const rows[] = { "",        "10",  "ms",  "T#",     "1s1s",    "1ms1s", "1x",
					    "106752d", "1s_", ".5s", "1m1min", "1 month", "1s " };
	int64_t ns;
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		assert_false(duration_parse(rows[i], strlen(rows[i]), &ns));
	assert_false(duration_parse_literal("T#1min", strlen("T#1min"), &ns));
}

TEST(formatted_durations_read_back)
{
	static const int64_t rows[] = { 0, 1, -1, MS(1500), INT64_MAX, INT64_MIN };
	char buffer[DURATION_TEXT_SIZE];
	assert_string_equal(duration_format(MS(1500), buffer), "1s500ms");
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		int64_t ns = 7;
		duration_format(rows[i], buffer);
		assert_true(duration_parse(buffer, strlen(buffer), &ns));
		assert_int_equal(ns, rows[i]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(durations_are_read_in_every_spelling),
		cmocka_unit_test(malformed_and_oversized_durations_are_refused),
		cmocka_unit_test(formatted_durations_read_back),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
