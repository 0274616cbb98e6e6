#include "runtime/task/task.h"

#include <string.h>
#include <sys/param.h>

bool task_is_isolated(const struct task *task)
{
	return !task->shared_copy && !task->feeds.count && !task->outputs.exchange && !task->retained.exchange &&
	       !task->sampled_triggers.count && !task->image->single.path && !task->message_sampler.watched.count &&
	       !task->samples_inhibit && !task->forced_values && !task->alarm_sampler;
}

/* Returns false. */
static bool raise_major_error(struct task *task)
{
	second_channel_raise_major_error(task->second, task->memory);
	return false;
}

bool task_has_major_error(const struct task *task)
{
	return task->second && atomic_load(&task->second->major_error->is_raised);
}

static bool is_same_fault(const struct engine_fault *one, const struct engine_fault *other)
{
	return one->kind == other->kind && one->function == other->function && one->line == other->line;
}

/* The watchdog cuts the channels short at different places, so there is then nothing to compare. */
bool task_execute_twice(struct task *task)
{
	if (task_has_major_error(task))
		return false;
	bool done = executor_run(task->executor, task->index, task->system, &task->fault);
	if (!done && task->fault.kind == IR_FAULT_WATCHDOG)
		return false;
	struct engine_fault fault;
	bool second_done = executor_run(task->second->executor, task->index, task->system, &fault);
	if (!second_done && fault.kind == IR_FAULT_WATCHDOG) {
		task->fault = fault;
		return false;
	}
	if (done != second_done || (!done && !is_same_fault(&task->fault, &fault)) ||
	    second_channel_differs(task->second, task->memory))
		return raise_major_error(task);
	return done;
}

void task_describe_major_error(const struct task *task, struct text *text)
{
	struct text path = { 0 };
	second_channel_name_difference(task->second, task->module, &path);
	text_printf(text, "the two channels of task '%s' differ%s%s", task->image->name, path.length ? " in " : "",
		    text_string(&path));
	text_release(&path);
}

void task_interrupt(struct task *task, bool interrupted)
{
	executor_interrupt(task->executor, interrupted);
	if (task->second)
		executor_interrupt(task->second->executor, interrupted);
}

void task_write(struct task *task, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
	memcpy(task->memory + offset, bytes, size);
	if (task->second)
		memcpy(task->second->memory + offset, bytes, size);
}

static void blend(struct task *task, const struct patch *patch)
{
	mask_blend(task->memory + patch->offset, patch->bytes, patch->mask, patch->size);
	if (task->second)
		mask_blend(task->second->memory + patch->offset, patch->bytes, patch->mask, patch->size);
}

static bool export(struct task *task)
{
	return !task->shared_copy || shared_copy_export(task->shared_copy, task->memory) || raise_major_error(task);
}

void task_refresh(struct task *task)
{
	if (task->shared_copy)
		shared_copy_import(task->shared_copy, task->memory);
}

static void sample_inhibit(struct task *task)
{
	if (!task->samples_inhibit)
		return;
	bool level = task->memory[task->inhibit->offset];
	atomic_store(&task->inhibit->level, level);
	if (level)
		atomic_store(&task->inhibit->tripped, true);
}

static void sample_triggers(struct task *task)
{
	LIST_EACH(item, task->sampled_triggers) {
		struct trigger *trigger = *item;
		bool level = task->memory[trigger->offset];
		if (!atomic_exchange(&trigger->level, level) && level)
			atomic_store(&trigger->pending, true);
	}
}

static bool differs(const struct patch *patch, const uint8_t *memory)
{
	for (uint32_t index = 0; index < patch->size; index++)
		if ((memory[patch->offset + index] ^ patch->bytes[index]) & patch->mask[index])
			return true;
	return false;
}

static void apply_forces(struct task *task, bool after_programs)
{
	if (!task->forced_values || atomic_load(&task->inhibit->tripped))
		return;
	for (uint32_t index = 0; index < task->forced_values->count; index++) {
		struct forced_value *forced = task->forced_values->items[index];
		const struct patch *patch = &forced->patch;
		if (!(forced->tasks & task_bit(task->index)) || !differs(patch, task->memory))
			continue;
		blend(task, patch);
		if (after_programs)
			atomic_store(&forced->overwritten, true);
	}
}

void task_apply_forces(struct task *task)
{
	apply_forces(task, false);
}

void task_read_inputs(struct task *task)
{
	task_refresh(task);
	LIST_EACH(reader, task->readers)
		block_reader_update_at(*reader, task->system[IR_SYSTEM_NOW], task->loop_until_ns ?: INT64_MAX);
	LIST_EACH(feed, task->feeds)
		feed_into_memory(feed, task->memory);
	if (task->second)
		LIST_EACH(feed, task->feeds)
			feed_into_memory(feed, task->second->memory);
	sample_inhibit(task);
	apply_forces(task, false);
	sample_triggers(task);
}

/* IEC 61131-3: a rising edge starts a cycle, and the interval does so only while the variable is FALSE. */
bool task_is_due(struct task *task)
{
	if (!task->image->single.path || atomic_exchange(&task->trigger.pending, false) ||
	    (task->image->cycle_ns && !atomic_load(&task->trigger.level)))
		return true;
	/* Other tasks see the inputs whose home it is only through its exports. */
	export(task);
	return false;
}

/*
 * The stamp is taken between export and import. Of two tasks that write one variable, the block with the
 * higher stamp therefore holds the changes of both. Returns 0 after a major FS error.
 */
static uint64_t share_changes(struct task *task)
{
	if (!export(task))
		return 0;
	uint64_t stamp = stamp_next(task->stamps);
	task_refresh(task);
	return stamp;
}

bool task_publish(struct task *task, enum validity validity)
{
	sample_inhibit(task);
	apply_forces(task, true);
	uint64_t stamp = share_changes(task);
	if (!stamp)
		return false;
	if (task->shared_copy)
		apply_forces(task, false);
	if (!block_writer_publish(&task->outputs, task->memory, stamp, task->system[IR_SYSTEM_NOW], validity) ||
	    !block_writer_publish(&task->retained, task->memory, stamp, task->system[IR_SYSTEM_NOW], VALIDITY_ALL))
		return raise_major_error(task);
	LIST_EACH(reader, task->readers)
		atomic_store_explicit(&(*reader)->finished, (*reader)->block->stamp, memory_order_release);
	sample_triggers(task);
	if (task->message_sampler.watched.count)
		message_sampler_scan(&task->message_sampler, task->memory, task->system[IR_SYSTEM_WALL_CLOCK]);
	if (task->alarm_sampler)
		alarm_sampler_scan(task->alarm_sampler, task->memory, stamp, task->system[IR_SYSTEM_WALL_CLOCK]);
	return true;
}

void task_invalidate(struct task *task)
{
	struct block *block = block_writer_amend(&task->outputs, stamp_next(task->stamps));
	if (!block)
		return;
	block->validity = MIN(block->validity, VALIDITY_STALE);
	exchange_publish(task->outputs.exchange);
}

void task_discard_cycle(struct task *task)
{
	if (task->shared_copy)
		shared_copy_revert(task->shared_copy, task->memory);
	task_invalidate(task);
}

void task_restore_retained(struct task *task)
{
	if (!task->retained.exchange)
		return;
	const struct block *last = exchange_published(task->retained.exchange);
	LIST_EACH(range, task->retained.ranges.list)
		task_write(task, range->offset, last->data + range->packed, range->size);
	if (task->shared_copy)
		shared_copy_revert(task->shared_copy, task->memory);
}

/* After a fault the memory holds part of a cycle, so the patches go onto the last whole one instead. */
static void patch_retained(struct task *task, const struct patch *patches, uint32_t count, uint64_t stamp)
{
	struct block *block = block_writer_amend(&task->retained, stamp);
	if (!block)
		return;
	if (task->shared_copy)
		shared_copy_copy_contested(task->shared_copy, task->memory, &task->retained.ranges, block->data);
	for (const struct patch *patch = patches; patch < patches + count; patch++)
		ranges_gather(&task->retained.ranges, task->memory, patch->offset, patch->size, block->data);
	exchange_publish(task->retained.exchange);
}

void task_patch(struct task *task, const struct patch *patches, uint32_t count)
{
	if (task_has_major_error(task))
		return;
	task_refresh(task);
	for (const struct patch *patch = patches; patch < patches + count; patch++)
		blend(task, patch);
	uint64_t stamp = share_changes(task);
	if (stamp)
		patch_retained(task, patches, count, stamp);
	sample_inhibit(task);
	sample_triggers(task);
}
