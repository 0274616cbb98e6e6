#include "runtime/host/operation.h"

#include <stdio.h>
#include <stdlib.h>

#include "runtime/storage/timer.h"

#define POLL_NS MS(1)
/* An idle task does a job in microseconds, so the first look comes sooner. */
#define FIRST_POLL_NS US(200)
/* An operation on a sound disk is done by then, and so keeps its place in the order. */
#define OVERTAKING_DELAY_NS MS(50)

struct operation *operation_create(struct operations *queue, void *owner, const struct step *steps, size_t data_size,
				   struct completion completion)
{
	struct operation *operation = memory_allocate(1, sizeof(*operation));
	*operation = (struct operation){
		.queue = queue, .owner = owner, .step = steps, .completion = completion, .kinds = ALL_KINDS
	};
	operation->data = arena_allocate(&operation->arena, 1, data_size);
	return operation;
}

void operation_finish(struct operation *operation)
{
	if (operation->completion.done)
		operation->completion.done(operation->completion.context, operation->failed ? &operation->error : NULL,
					   operation->result);
	arena_release(&operation->arena);
	free(operation);
}

void operation_queue(struct operation *operation)
{
	struct operations *operations = operation->queue;
	if (operations->closed) {
		operation->failed = !error_set(&operation->error, "the daemon is shutting down");
		operation_finish(operation);
		return;
	}
	operation->number = ++operations->last_number;
	if (STAILQ_EMPTY(&operations->queue))
		event_active(operations->timer, EV_TIMEOUT, 0);
	STAILQ_INSERT_TAIL(&operations->queue, operation, link);
}

enum step_result operation_fail(struct operation *operation, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(operation->error.message, sizeof(operation->error.message), format, arguments);
	va_end(arguments);
	return STEP_FAILED;
}

static void post(struct operation *operation, struct runner *runner, runner_job *job, void *context, bool urgent)
{
	LIST_EACH(awaited, operation->awaited)
		if (*awaited == runner)
			return;
	LIST_PUSH(&operation->arena, operation->awaited, runner);
	operation->posted_ns = clock_monotonic_ns();
	runner_post(runner, job, context, urgent);
}

void operation_post(struct operation *operation, struct runner *runner, runner_job *job, bool urgent)
{
	post(operation, runner, job, operation, urgent);
}

void operation_post_all(struct operation *operation, runner_job *job, void *context)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)))
			post(operation, runner, job, context, true);
}

bool operation_find(struct operation *operation, const char *name, struct target *target)
{
	return deployment_find(operation_deployment(operation), name, &operation->arena, target, &operation->error);
}

static bool jobs_are_done(struct operation *operation)
{
	bool done = true,
	     is_overdue = operation->timeout_ns && clock_monotonic_ns() - operation->posted_ns > operation->timeout_ns;
	LIST_EACH(runner, operation->awaited) {
		if (is_overdue && runner_withdraw(*runner)) {
			operation_fail(operation, "task '%s' is in a cycle that does not end",
				       (*runner)->task->image->name);
			operation->failed = true;
		}
		done &= runner_is_idle(*runner);
	}
	if (done)
		operation->awaited.count = 0;
	return done;
}

static bool is_skipped(const struct operation *operation)
{
	unsigned flags = operation->step->flags;
	return !(flags & STEP_EVEN_IF_FAILED) && operation->failed != !!(flags & STEP_UNDOES);
}

static void take_outcome(struct operation *operation)
{
	operation->failed |= operation->outcome == STEP_FAILED;
	if (operation->outcome == STEP_AGAIN)
		return;
	operation->step = operation->next_steps ? operation->next_steps : operation->step + 1;
	operation->next_steps = NULL;
	operation->step_began_ns = 0;
	while (operation->outcome == STEP_LAST && operation->step->run)
		operation->step++;
}

static void run_step(void *context)
{
	struct operation *operation = context;
	operation->outcome = operation->step->run(operation);
}

static void resume(void *context)
{
	struct operation *operation = context;
	operation->is_on_worker = false;
	take_outcome(operation);
	event_active(operation->queue->timer, EV_TIMEOUT, 0);
}

/* Returns whether the operation has ended; otherwise the timer or the worker will go on with it. */
static bool advance(struct operations *operations, struct operation *operation)
{
	while (jobs_are_done(operation)) {
		if (!operation->step->run)
			return true;
		if (is_skipped(operation)) {
			operation->step++;
			continue;
		}
		if (!operation->step_began_ns)
			operation->step_began_ns = clock_monotonic_ns();
		if (!operation->began_ns)
			operation->began_ns = operation->step_began_ns;
		if (operation->step->flags & STEP_BLOCKS) {
			operation->is_on_worker = true;
			worker_submit(operation->step->flags & STEP_AWAITS_DISK ? operations->disk_worker
										: operations->worker,
				      run_step, resume, operation);
			return false;
		}
		run_step(operation);
		take_outcome(operation);
		if (operation->outcome == STEP_AGAIN || operation->awaited.count) {
			timer_start(operations->timer, operation->awaited.count ? FIRST_POLL_NS : POLL_NS);
			return false;
		}
	}
	timer_start(operations->timer, POLL_NS);
	return false;
}

static bool awaits_disk(const struct operation *operation)
{
	return operation && operation->step->flags & STEP_AWAITS_DISK && operation->step_began_ns;
}

int64_t operations_disk_wait_ns(const struct operations *operations)
{
	const struct operation *first = STAILQ_FIRST(&operations->queue);
	return awaits_disk(first) ? clock_monotonic_ns() - first->step_began_ns : 0;
}

static struct operation *take_overtaker(struct operations *operations, const struct operation *first)
{
	if (clock_monotonic_ns() - first->began_ns < OVERTAKING_DELAY_NS)
		return NULL;
	for (struct operation *next = STAILQ_NEXT(first, link); next; next = STAILQ_NEXT(next, link)) {
		if (next->overtaking < (first->initialises ? OVERTAKES_ALWAYS : OVERTAKES_TO_WRITE))
			continue;
		STAILQ_REMOVE(&operations->queue, next, operation, link);
		return next;
	}
	return NULL;
}

static void advance_first(struct operations *operations)
{
	struct operation *first = STAILQ_FIRST(&operations->queue);
	if (first && !first->is_on_worker && advance(operations, first)) {
		STAILQ_REMOVE_HEAD(&operations->queue, link);
		if (!STAILQ_EMPTY(&operations->queue))
			timer_start(operations->timer, 0);
		operation_finish(first);
	} else if (first && awaits_disk(first)) {
		operations->overtaker = take_overtaker(operations, first);
		timer_start(operations->timer, POLL_NS);
	}
}

static void go_on(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct operations *operations = context;
	if (!operations->overtaker)
		advance_first(operations);
	struct operation *overtaker = operations->overtaker;
	if (!overtaker || overtaker->is_on_worker || !advance(operations, overtaker))
		return;
	operations->overtaker = NULL;
	timer_start(operations->timer, 0);
	operation_finish(overtaker);
}

bool operations_open(struct operations *operations, struct event_base *events, struct error *error)
{
	STAILQ_INIT(&operations->queue);
	operations->timer = evtimer_new(events, go_on, operations);
	operations->worker = worker_create(events, "operations", error);
	operations->disk_worker = worker_create(events, "store", error);
	return operations->worker && operations->disk_worker;
}

void operations_close(struct operations *operations)
{
	worker_destroy(operations->disk_worker);
	worker_destroy(operations->worker);
	timer_free(operations->timer);
}
