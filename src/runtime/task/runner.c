#include "runtime/task/runner.h"

#include <alloca.h>
#include <sys/param.h>
#include <sys/prctl.h>

#include "base/thread.h"
#include "runtime/task/futex.h"
#include "runtime/task/realtime.h"

#define GROUP_RETIRED (1U << 31)
#define DEADLINE_PASSED (-1)
/* A longer sleep can be woken for a job, until shortly before its end. */
#define LONG_SLEEP_NS MS(20)
#define UNDISTURBED_NS MS(2)
/* A cycle that is late and has taken this long loses its priority, so that it cannot starve the daemon. */
#define OVERLONG_CYCLE_NS MS(200)

enum {
	STACK_RESERVE = 1 << 20,
	STACK_MARGIN_TOUCHED = 32 << 10,
	MOST_STACK_TOUCHED = 8 << 20
};

enum job_state {
	JOB_NONE,
	JOB_POSTED,
	JOB_URGENT,
	JOB_BEGUN
};

bool task_group_retire(struct task_group *group)
{
	uint32_t idle = 0;
	return atomic_compare_exchange_strong(&group->active, &idle, GROUP_RETIRED);
}

void runner_post(struct runner *runner, runner_job *job, void *context, bool urgent)
{
	runner->job = job;
	runner->job_context = context;
	atomic_store(&runner->job_state, urgent ? JOB_URGENT : JOB_POSTED);
	futex_wake(&runner->job_state);
}

bool runner_is_idle(struct runner *runner)
{
	return atomic_load(&runner->job_state) == JOB_NONE;
}

static bool claim_job(struct runner *runner, uint32_t least, uint32_t next)
{
	uint32_t state = atomic_load(&runner->job_state);
	return state >= least && state != JOB_BEGUN && atomic_compare_exchange_strong(&runner->job_state, &state, next);
}

bool runner_withdraw(struct runner *runner)
{
	return claim_job(runner, JOB_POSTED, JOB_NONE);
}

static void do_job(struct runner *runner, enum job_state least)
{
	if (!claim_job(runner, least, JOB_BEGUN))
		return;
	runner->job(runner, runner->job_context);
	atomic_store(&runner->job_state, JOB_NONE);
}

static void change_state(struct runner *runner, enum task_event event)
{
	atomic_store(&runner->state, task_next_state(atomic_load(&runner->state), event));
}

/* Returns when it ended, or 0 if the task was not due. */
static int64_t run_cycle(struct runner *runner, int64_t release_ns, int64_t start_ns, enum validity validity)
{
	struct task *task = runner->task;
	task->system[IR_SYSTEM_NOW] = start_ns;
	task->system[IR_SYSTEM_WALL_CLOCK] = clock_wall_ns();
	task->system[IR_SYSTEM_DEVICE_STATE] = atomic_load_explicit(&runner->group->device_state, memory_order_relaxed);
	task->loop_until_ns = atomic_load_explicit(&runner->group->loop_until_ns, memory_order_relaxed);
	task_read_inputs(task);
	if (!task_is_due(task))
		return 0;
	int64_t deadline_ns = start_ns + task->image->watchdog_ns;
	atomic_store(&runner->deadline_ns, deadline_ns);
	bool done = task_execute(task);
	bool overran =
		atomic_exchange(&runner->deadline_ns, 0) == DEADLINE_PASSED || clock_monotonic_ns() > deadline_ns;
	if (done && !overran && task_publish(task, validity)) {
		recorders_sample(&runner->recorders, task->memory, start_ns, task->system[IR_SYSTEM_WALL_CLOCK]);
		int64_t end_ns = clock_monotonic_ns();
		statistics_record(&runner->statistics, start_ns - release_ns, end_ns - start_ns);
		return end_ns;
	}
	task_discard_cycle(task);
	recorders_end(&runner->recorders, NULL, RECORDER_FAULTED);
	if (task_has_major_error(task)) {
		change_state(runner, TASK_EVENT_STOP);
		return 0;
	}
	if (done)
		task->fault = (struct engine_fault){ .kind = IR_FAULT_WATCHDOG };
	runner->overran = overran || task->fault.kind == IR_FAULT_WATCHDOG;
	atomic_fetch_add(&runner->failures, 1);
	change_state(runner, runner->overran ? TASK_EVENT_OVERRUN : TASK_EVENT_FAULT);
	return 0;
}

/*
 * A cycle that only woke late is followed by the next at once. One that took too long itself leaves the
 * processor to others until the next point of the grid. Cycles that are left out count as late.
 */
static void run_released_cycle(struct runner *runner)
{
	int64_t release_ns = atomic_load(&runner->release_ns), period_ns = runner->period_ns,
		start_ns = clock_monotonic_ns();
	int64_t end_ns = run_cycle(runner, release_ns, start_ns, VALIDITY_ALL);
	int64_t passed = (MAX(end_ns, start_ns) - release_ns) / period_ns;
	int64_t steps = end_ns - start_ns >= period_ns ? passed + 1 : MAX(passed, 1);
	if (passed && end_ns && runner->task->image->cycle_ns)
		statistics_add_late(&runner->statistics, steps);
	atomic_store(&runner->release_ns, release_ns + steps * period_ns);
}

static bool is_running(struct runner *runner)
{
	return atomic_load(&runner->state) == TASK_RUNNING && !runner->is_retired && !runner->quitting;
}

static void await_and_run(struct runner *runner)
{
	int64_t release_ns = atomic_load(&runner->release_ns), left_ns = release_ns - clock_monotonic_ns();
	if (left_ns > LONG_SLEEP_NS) {
		futex_wait(&runner->job_state, JOB_NONE, release_ns - UNDISTURBED_NS);
		return;
	}
	if (left_ns > 0)
		futex_sleep(release_ns);
	do_job(runner, JOB_URGENT);
	if (!is_running(runner))
		return;
	runner->is_retired = atomic_fetch_add(&runner->group->active, 1) & GROUP_RETIRED;
	if (!runner->is_retired)
		run_released_cycle(runner);
	atomic_fetch_sub(&runner->group->active, 1);
}

__attribute__((noinline)) static void touch_stack(size_t size)
{
	volatile char *bytes = alloca(size);
	for (size_t offset = size; offset >= 1024; offset -= 1024)
		bytes[offset - 1] = 0;
}

static void *run_thread(void *context)
{
	struct runner *runner = context;
	prctl(PR_SET_TIMERSLACK, 1UL);
	touch_stack(MIN(runner->stack_size, MOST_STACK_TOUCHED) + STACK_MARGIN_TOUCHED);
	for (do_job(runner, JOB_POSTED); !runner->quitting; do_job(runner, JOB_POSTED)) {
		if (is_running(runner))
			await_and_run(runner);
		else
			futex_wait(&runner->job_state, JOB_NONE, FOREVER);
	}
	return NULL;
}

bool runner_open(struct runner *runner, uint64_t cpus, struct error *error)
{
	const char *name = runner->task->image->name;
	memory_touch(&runner->statistics, sizeof(runner->statistics));
	runner->has_thread =
		thread_start(&runner->thread, name, runner->stack_size + STACK_RESERVE, run_thread, runner, error);
	if (!runner->has_thread)
		return false;
	if (runner->priority && !realtime_set_priority(runner->thread, runner->priority))
		runner->priority = 0;
	runner->lacks_cpus = cpus && !realtime_set_cpus(runner->thread, cpus);
	return true;
}

static void quit(struct runner *runner, UNUSED void *context)
{
	runner->quitting = true;
}

void runner_close(struct runner *runner)
{
	if (!runner->has_thread)
		return;
	while (!runner_is_idle(runner))
		futex_sleep(clock_monotonic_ns() + MS(1));
	runner_post(runner, quit, NULL, true);
	pthread_join(runner->thread, NULL);
}

void runner_resume(struct runner *runner, UNUSED void *context)
{
	change_state(runner, TASK_EVENT_START);
}

void runner_start(struct runner *runner, UNUSED void *context)
{
	if (atomic_load(&runner->state) == TASK_RUNNING)
		return;
	atomic_store(&runner->release_ns, clock_monotonic_ns());
	change_state(runner, TASK_EVENT_START);
	if (is_running(runner))
		task_apply_forces(runner->task);
}

void runner_stop(struct runner *runner, UNUSED void *context)
{
	if (atomic_load(&runner->state) == TASK_RUNNING)
		task_invalidate(runner->task);
	change_state(runner, TASK_EVENT_STOP);
}

/* The resource stays in STOP, so the outputs stay invalid. */
void runner_step(struct runner *runner, UNUSED void *context)
{
	int64_t now_ns = clock_monotonic_ns();
	run_cycle(runner, now_ns, now_ns, VALIDITY_STALE);
}

void runner_acknowledge(struct runner *runner)
{
	change_state(runner, TASK_EVENT_CLEAR);
}

void runner_reset(struct runner *runner)
{
	task_interrupt(runner->task, false);
	statistics_copy(&runner->statistics, NULL);
	change_state(runner, TASK_EVENT_CLEAR);
}

static void demote_if_overlong(struct runner *runner, bool is_overlong)
{
	if (runner->priority && is_overlong != runner->demoted)
		realtime_set_priority(runner->thread, is_overlong ? 0 : runner->priority);
	runner->demoted = is_overlong;
}

int64_t runner_supervise(struct runner *runner, int64_t now_ns)
{
	int64_t watchdog_ns = runner->task->image->watchdog_ns, timeout_ns = MAX(runner->period_ns, OVERLONG_CYCLE_NS);
	int64_t deadline_ns = atomic_load(&runner->deadline_ns);
	if (deadline_ns > 0 && now_ns > deadline_ns &&
	    atomic_compare_exchange_strong(&runner->deadline_ns, &deadline_ns, DEADLINE_PASSED))
		task_interrupt(runner->task, true);
	int64_t start_ns = deadline_ns > 0 ? deadline_ns - watchdog_ns : now_ns;
	bool is_overlong = now_ns - start_ns >= timeout_ns;
	demote_if_overlong(runner, is_overlong);
	return is_overlong ? now_ns : start_ns + MIN(watchdog_ns, timeout_ns);
}

void runner_prepare_reading(struct runner *runner)
{
	task_refresh(runner->task);
	if (atomic_load(&runner->state) == TASK_RUNNING)
		task_apply_forces(runner->task);
}
