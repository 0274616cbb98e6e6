#include "unit.h"

#include "runtime/task/state.h"

TEST(each_event_in_each_state_of_a_task)
{
	/* Columns: start, stop, fault, overrun, clear. */
	static const enum task_state next[][5] = {
		[TASK_STOPPED] = { TASK_RUNNING, TASK_STOPPED, TASK_FAULTED, TASK_TERMINATED, TASK_STOPPED },
		[TASK_RUNNING] = { TASK_RUNNING, TASK_STOPPED, TASK_FAULTED, TASK_TERMINATED, TASK_STOPPED },
		[TASK_FAULTED] = { TASK_RUNNING, TASK_FAULTED, TASK_FAULTED, TASK_TERMINATED, TASK_STOPPED },
		[TASK_TERMINATED] = { TASK_TERMINATED, TASK_TERMINATED, TASK_TERMINATED, TASK_TERMINATED,
				      TASK_STOPPED },
	};
	for (int from = TASK_STOPPED; from <= TASK_TERMINATED; from++)
		for (int event = TASK_EVENT_START; event <= TASK_EVENT_CLEAR; event++)
			assert_int_equal(task_next_state(from, event), next[from][event]);
}

TEST(each_command_in_each_condition_of_a_resource)
{
	/* Columns: stop, start, step, two restarts, three resets. */
	static const char *const allowed[CONDITION_COUNT] = {
		[CONDITION_RUN] = "++-+++++",         [CONDITION_TASK_FAULTED] = "++-+++++",
		[CONDITION_STOP] = "++++++++",        [CONDITION_TASK_TERMINATED] = "+----+++",
		[CONDITION_STORE_ERROR] = "+----+++", [CONDITION_MAJOR_FS_ERROR] = "+----+++",
	};
	for (int condition = 0; condition < CONDITION_COUNT; condition++)
		for (int transition = 0; transition < TRANSITION_COUNT; transition++)
			assert_int_equal(transition_refusal(transition, condition) ? '-' : '+',
					 allowed[condition][transition]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_event_in_each_state_of_a_task),
		cmocka_unit_test(each_command_in_each_condition_of_a_resource),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
