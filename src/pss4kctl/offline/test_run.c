#include "pss4kctl/offline/test_run.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>

#include "base/thread.h"
#include "runtime/application/simulation.h"

enum {
	STACK_MARGIN = 1 << 20
};

struct job {
	struct executor *executor;
	uint32_t entry;
	struct engine_fault *fault;
	bool has_passed;
	sem_t done;
};

static void *run_job(void *context)
{
	struct job *job = context;
	const int64_t system[IR_SYSTEM_COUNT] = { [IR_SYSTEM_CYCLE_TIME] = MS(10), [IR_SYSTEM_FIRST_CYCLE] = 1 };
	job->has_passed = executor_initialise(job->executor, job->fault) &&
			  executor_run(job->executor, job->entry, system, job->fault);
	sem_post(&job->done);
	return NULL;
}

static void supervise(struct job *job, size_t stack_size)
{
	pthread_t thread;
	/* Only a lack of memory can make this fail. */
	if (!thread_start(&thread, "test", stack_size, run_job, job, NULL))
		abort();
	struct timespec deadline = timespec_of(clock_monotonic_ns() + SIMULATION_WATCHDOG_NS);
	while (sem_clockwait(&job->done, CLOCK_MONOTONIC, &deadline) != 0 && errno == EINTR)
		;
	executor_interrupt(job->executor, true);
	pthread_join(thread, NULL);
}

enum test_outcome test_run(const struct engine *engine, const struct ir_module *module, uint32_t entry,
			   struct engine_fault *fault)
{
	void *memory = memory_allocate(ir_memory_size(module) + 1, 1);
	struct job job = { .executor = executor_create(engine, memory), .entry = entry, .fault = fault };
	sem_init(&job.done, 0, 0);
	supervise(&job, engine_stack_size(engine) + STACK_MARGIN);
	sem_destroy(&job.done);
	executor_destroy(job.executor);
	free(memory);
	return job.has_passed ? TEST_PASSED : fault->kind == IR_FAULT_ASSERTION ? TEST_FAILED : TEST_FAULTED;
}
