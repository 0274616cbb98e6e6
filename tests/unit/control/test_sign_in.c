#include <stdio.h>

#include "control/auth/sessions.h"
#include "control/auth/throttle.h"
#include "unit.h"

#define NOW DAYS(1)

TEST(the_wait_doubles_up_to_its_limit_and_is_forgotten)
{
	static struct throttle throttle = { .allowance = 3 };
	const int waits_s[] = { 0, 0, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300 };
	for (size_t index = 0; index < COUNT_OF(waits_s); index++) {
		throttle_fail(&throttle, "a", NOW);
		assert_int_equal(throttle_wait_ns(&throttle, "a", NOW), SECONDS(waits_s[index]));
	}
	assert_int_equal(throttle_wait_ns(&throttle, "b", NOW), 0);
	assert_int_equal(throttle_wait_ns(&throttle, "a", NOW + SECONDS(300)), 0);
	assert_int_equal(throttle_fail(&throttle, "a", NOW + THROTTLE_MEMORY_NS), 1);
}

TEST(many_other_keys_do_not_free_a_throttled_one)
{
	static struct throttle throttle = { .allowance = 2 };
	throttle_fail(&throttle, "a", NOW);
	throttle_fail(&throttle, "a", NOW);
	for (int index = 0; index < 4 * THROTTLE_KEYS; index++) {
		char key[16];
		snprintf(key, sizeof(key), "%d", index);
		throttle_fail(&throttle, key, NOW);
	}
	assert_int_equal(throttle_wait_ns(&throttle, "a", NOW), THROTTLE_FIRST_WAIT_NS);
}

TEST(a_session_ends_when_idle_and_when_old)
{
	static struct sessions sessions;
	char idle[SECRET_TEXT_SIZE], busy[SECRET_TEXT_SIZE];
	sessions_open(&sessions, &(struct caller){ "anna" }, NOW, idle);
	sessions_open(&sessions, &(struct caller){ "anna" }, NOW, busy);
	assert_null(sessions_use(&sessions, idle, NOW + SESSION_IDLE_NS));
	for (int64_t age_ns = 0; age_ns < SESSION_LIFE_NS; age_ns += SESSION_IDLE_NS - 1)
		assert_non_null(sessions_use(&sessions, busy, NOW + age_ns));
	assert_null(sessions_use(&sessions, busy, NOW + SESSION_LIFE_NS));
}

/* limit("Sessions") */
TEST(one_account_cannot_push_out_the_sessions_of_another)
{
	static struct sessions sessions;
	char first[SECRET_TEXT_SIZE], last[SECRET_TEXT_SIZE];
	sessions_open(&sessions, &(struct caller){ "anna" }, NOW, first);
	for (int index = 1; index < 2 * MOST_SESSIONS; index++)
		sessions_open(&sessions, &(struct caller){ "ben" }, NOW + index, last);
	assert_string_equal(sessions_use(&sessions, first, NOW + SECONDS(1))->name, "anna");
	assert_string_equal(sessions_use(&sessions, last, NOW + SECONDS(1))->name, "ben");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_wait_doubles_up_to_its_limit_and_is_forgotten),
		cmocka_unit_test(many_other_keys_do_not_free_a_throttled_one),
		cmocka_unit_test(a_session_ends_when_idle_and_when_old),
		cmocka_unit_test(one_account_cannot_push_out_the_sessions_of_another),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
