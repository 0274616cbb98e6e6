#include "runtime/device/parts/loop_priority.h"

#include <sched.h>
#include <time.h>

#include "runtime/task/realtime.h"

enum {
	LOOP_PRIORITY = 1
};

static bool has_room_below_tasks(const struct deployment *deployment)
{
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		if (runner->priority <= LOOP_PRIORITY)
			return false;
	return deployment && deployment->highest_priority > LOOP_PRIORITY;
}

static bool was_busy(struct loop_priority *loop)
{
	struct timespec used;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	int64_t now_ns = clock_monotonic_ns(), used_ns = SECONDS(used.tv_sec) + used.tv_nsec;
	bool is_busy = 2 * (used_ns - loop->used_ns) > now_ns - loop->looked_ns;
	loop->looked_ns = now_ns;
	loop->used_ns = used_ns;
	return is_busy;
}

void loop_priority_adjust(struct loop_priority *loop, const struct deployment *deployment)
{
	bool is_wanted = !was_busy(loop) && has_room_below_tasks(deployment);
	if (is_wanted == loop->is_raised ||
	    (is_wanted && (sched_getscheduler(0) & ~SCHED_RESET_ON_FORK) != SCHED_OTHER))
		return;
	if (realtime_set_priority(pthread_self(), is_wanted ? LOOP_PRIORITY : 0))
		loop->is_raised = is_wanted;
}
