#include "runtime/supervisor.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/thread.h"
#include "runtime/futex.h"
#include "runtime/realtime.h"

struct supervisor {
	pthread_t thread;
	supervisor_check *check;
	void *context;
	_Atomic uint32_t stopping;
};

static void *supervise(void *context)
{
	struct supervisor *supervisor = context;
	while (!atomic_load(&supervisor->stopping))
		futex_wait(&supervisor->stopping, 0, supervisor->check(supervisor->context, clock_monotonic_ns()));
	return NULL;
}

struct supervisor *supervisor_start(supervisor_check *check, void *context, int priority, struct error *error)
{
	struct supervisor *supervisor = memory_allocate(1, sizeof(*supervisor));
	supervisor->check = check;
	supervisor->context = context;
	if (!thread_start(&supervisor->thread, "watchdog", 0, supervise, supervisor, error)) {
		free(supervisor);
		return NULL;
	}
	if (priority)
		realtime_set_priority(supervisor->thread, priority);
	return supervisor;
}

void supervisor_stop(struct supervisor *supervisor)
{
	if (!supervisor)
		return;
	atomic_store(&supervisor->stopping, 1);
	futex_wake(&supervisor->stopping);
	pthread_join(supervisor->thread, NULL);
	free(supervisor);
}
