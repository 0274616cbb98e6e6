/*
 * A task's memory and what a cycle does with it. It knows no thread and no clock. All of it belongs to the
 * one thread that runs the task, or to whoever has stopped that thread. Nothing here allocates or waits.
 */
#pragma once

#include "engine/engine.h"
#include "runtime/mapping/block_writer.h"
#include "runtime/mapping/feed.h"
#include "runtime/mapping/patch.h"
#include "runtime/mapping/shared_variables.h"
#include "runtime/task/alarm_sampler.h"
#include "runtime/task/message_sampler.h"
#include "runtime/task/second_channel.h"

/* The start of a task with `single`. */
struct trigger {
	uint32_t offset;
	atomic_bool level, pending; /* the variable as last seen; a rising edge that no cycle has answered yet */
};

/* The forcing inhibit. */
struct inhibit {
	uint32_t offset;
	atomic_bool level, tripped; /* it has been TRUE since the loop last cleared this */
};

struct task {
	const struct image_task *image;
	enum image_resource_kind kind; /* of its resource */
	uint32_t index;                /* in the resource */
	const struct ir_module *module;
	uint8_t *memory;
	struct executor *executor;
	struct second_channel *second; /* of an FS task; else NULL */
	int64_t system[IR_SYSTEM_COUNT];
	struct engine_fault fault; /* of the last cycle that failed */

	_Atomic uint64_t *stamps;
	struct shared_copy *shared_copy;
	struct block_readers readers;
	struct feeds feeds;
	int64_t loop_until_ns; /* from when the loop counts as stalled; 0 where there is no loop */
	struct block_writer outputs, retained;
	const struct forced_values *forced_values; /* NULL if nothing is forced */

	struct inhibit *inhibit; /* the device's */
	bool samples_inhibit;
	struct trigger trigger;
	LIST_OF(struct trigger *) sampled_triggers;
	struct message_sampler message_sampler;
	struct alarm_sampler *alarm_sampler; /* NULL if it evaluates no alarm */
};

/* Whether a cycle is no more than its programs, so that task_read_inputs() and task_publish() may be left out. */
bool task_is_isolated(const struct task *task);

/* Before the programs: takes in shared variables, inputs and forced values. */
void task_read_inputs(struct task *task);

/* After task_read_inputs(): whether a cycle is to run now, which for a task with `single` depends on its variable. */
bool task_is_due(struct task *task);

/* What task_execute() does for an FS task; see second_channel.h. */
bool task_execute_twice(struct task *task);

/* Runs the programs at the times in `system`. False after a fault or a major FS error. */
static inline bool task_execute(struct task *task)
{
	bool done = task->second ? task_execute_twice(task)
				 : executor_run(task->executor, task->index, task->system, &task->fault);
	if (done)
		task->system[IR_SYSTEM_FIRST_CYCLE] = 0;
	return done;
}

/* After a whole cycle: publishes its results. Its outputs get this validity. False after a major FS error. */
bool task_publish(struct task *task, enum validity validity);

/* After a cycle that failed, instead: it publishes nothing, and shared variables get their last values back. */
void task_discard_cycle(struct task *task);

/* After a fault: the retained variables get the values of the last whole cycle back. */
void task_restore_retained(struct task *task);

/* As executor_interrupt(), so any thread may call it. */
void task_interrupt(struct task *task, bool interrupted);

/* Between cycles: overwrites a part of its memory, and tells no other task. */
void task_write(struct task *task, uint32_t offset, const uint8_t *bytes, uint32_t size);

/* Marks the outputs as invalid. */
void task_invalidate(struct task *task);

/* Between cycles: brings shared variables up to date. */
void task_refresh(struct task *task);

/* Between cycles: changes variables whose home it is. Other tasks and the retained values follow at once. */
void task_patch(struct task *task, const struct patch *patches, uint32_t count);

/* Between cycles: gives the forced variables their values. */
void task_apply_forces(struct task *task);

/* Whether it is an FS task that a major FS error forbids to run. */
bool task_has_major_error(const struct task *task);

/* Appends where the channels of a task with `has_differed` did so. */
void task_describe_major_error(const struct task *task, struct text *text);
