/*
 * The thread of a task. Others never touch a running task's memory: they post a job, which the thread does
 * between two cycles. While it runs it makes no system call but its sleep, so others poll for the result.
 */
#pragma once

#include <pthread.h>

#include "runtime/task/recorder.h"
#include "runtime/task/state.h"
#include "runtime/task/statistics.h"
#include "runtime/task/task.h"

/* What the runners of one application have in common. */
struct task_group {
	_Atomic uint32_t active; /* counts the tasks that are in a cycle */
	_Atomic int64_t device_state;
	_Atomic int64_t loop_until_ns; /* see struct task; the loop keeps moving it on */
};

/* Succeeds if no task is in a cycle. None of them ever begins one again. */
bool task_group_retire(struct task_group *group);

struct runner;
typedef void runner_job(struct runner *runner, void *context);

struct runner {
	struct task *task;
	struct task_group *group;
	int64_t period_ns;
	int priority; /* of SCHED_FIFO, or 0 */
	size_t stack_size;
	pthread_t thread;
	bool has_thread;
	bool lacks_cpus; /* the host has none of those that it is bound to, so it runs on any */

	/* Written by the thread. */
	_Atomic enum task_state state;
	_Atomic uint32_t failures; /* rises before the state changes; `overran` and `task->fault` tell of the last */
	bool overran;
	_Atomic int64_t release_ns;
	_Atomic int64_t deadline_ns; /* of the watchdog; 0 between cycles */
	struct statistics statistics;
	bool is_retired, quitting;
	struct recorder *recorders;

	_Atomic uint32_t job_state;
	runner_job *job;
	void *job_context;

	bool demoted; /* the supervisor's */
	/* The loop's. */
	uint32_t reported_failures;
	struct error failure; /* the last of them, as "FILE:LINE: CAUSE" */
};

static inline enum image_resource_kind runner_kind(const struct runner *runner)
{
	return runner->task->kind;
}

/* Starts the thread, with the task stopped. The members up to `stack_size` are set. */
bool runner_open(struct runner *runner, uint64_t cpus, struct error *error);
/* Waits for the cycle to end. */
void runner_close(struct runner *runner);

/* Only while it is idle. An urgent job is done before the next cycle; another one may follow that cycle. */
void runner_post(struct runner *runner, runner_job *job, void *context, bool urgent);
/* Whether no job is posted or being done. */
bool runner_is_idle(struct runner *runner);
/* Takes the job back, unless it has been begun. */
bool runner_withdraw(struct runner *runner);

/* Jobs; they take no context. */
runner_job runner_start, runner_stop, runner_step;
/* A job: it goes on running from `release_ns`. */
runner_job runner_resume;

/* Turns a task that a fault has stopped into one that is merely stopped. */
void runner_acknowledge(struct runner *runner);

/* While it is stopped, after its task's variables were initialised. */
void runner_reset(struct runner *runner);

/* For the supervisor: interrupts a cycle that has outlasted its watchdog. Returns when to look again. */
int64_t runner_supervise(struct runner *runner, int64_t now_ns);

/* For a job that reads: brings shared and forced variables up to date. */
void runner_prepare_reading(struct runner *runner);
