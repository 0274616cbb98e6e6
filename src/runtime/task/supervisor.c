#include "runtime/task/supervisor.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/thread.h"
#include "runtime/task/futex.h"
#include "runtime/task/realtime.h"

struct supervisor {
	pthread_t thread;
	supervisor_check *check;
	void *context;
	_Atomic uint32_t stopping;
	_Atomic int64_t due_ns;
};

static void *supervise(void *context)
{
	struct supervisor *supervisor = context;
	while (!atomic_load(&supervisor->stopping)) {
		int64_t due_ns = supervisor->check(supervisor->context, clock_monotonic_ns());
		atomic_store(&supervisor->due_ns, due_ns);
		futex_wait(&supervisor->stopping, 0, due_ns);
	}
	return NULL;
}

struct supervisor *supervisor_start(supervisor_check *check, void *context, int priority, struct error *error)
{
	struct supervisor *supervisor = memory_allocate(1, sizeof(*supervisor));
	supervisor->check = check;
	supervisor->context = context;
	supervisor->due_ns = clock_monotonic_ns();
	if (!thread_start(&supervisor->thread, "watchdog", 0, supervise, supervisor, error)) {
		free(supervisor);
		return NULL;
	}
	if (priority)
		realtime_set_priority(supervisor->thread, priority);
	return supervisor;
}

int64_t supervisor_due_ns(const struct supervisor *supervisor)
{
	return atomic_load(&supervisor->due_ns);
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
