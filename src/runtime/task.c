#include "runtime/task.h"

#include <string.h>
#include <sys/param.h>

#include "runtime/alarm/lookout.h"
#include "runtime/channels.h"

bool task_is_isolated(const struct task *task)
{
	return !task->sharer && !task->feeds.count && !task->outputs.exchange && !task->retained.exchange &&
	       !task->sampled_triggers.count && !task->image->single.path && !task->sentry.watched.count &&
	       !task->samples_inhibit && !task->clamps && !task->lookout;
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
	return !task->sharer || sharer_export(task->sharer, task->memory) || channels_condemn(task);
}

void task_refresh(struct task *task)
{
	if (task->sharer)
		sharer_import(task->sharer, task->memory);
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

static void apply_clamps(struct task *task, bool after_programs)
{
	if (!task->clamps || atomic_load(&task->inhibit->tripped))
		return;
	for (uint32_t index = 0; index < task->clamps->count; index++) {
		struct clamp *clamp = task->clamps->items[index];
		const struct patch *patch = &clamp->patch;
		if (!(clamp->tasks & task_bit(task->index)) || !differs(patch, task->memory))
			continue;
		blend(task, patch);
		if (after_programs)
			atomic_store(&clamp->overwritten, true);
	}
}

void task_clamp(struct task *task)
{
	apply_clamps(task, false);
}

void task_take(struct task *task)
{
	task_refresh(task);
	LIST_EACH(tap, task->taps)
		tap_renew(*tap);
	LIST_EACH(feed, task->feeds)
		feed_into_memory(feed, task->memory);
	if (task->second)
		LIST_EACH(feed, task->feeds)
			feed_into_memory(feed, task->second->memory);
	sample_inhibit(task);
	apply_clamps(task, false);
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

/* When the queue is full, a change waits for a later cycle. */
static void watch_messages(struct task *task)
{
	struct sentry *sentry = &task->sentry;
	LIST_EACH(watched, sentry->watched) {
		bool level = task->memory[watched->offset];
		if (level == watched->level)
			continue;
		uint32_t added = atomic_load(&sentry->added);
		if (added - atomic_load(&sentry->taken) == sentry->capacity)
			return;
		sentry->flanks[added % sentry->capacity] =
			(struct flank){ watched->message, level, task->system[IR_SYSTEM_WALL_CLOCK] };
		atomic_store(&sentry->added, added + 1);
		watched->level = level;
	}
}

bool task_next_flank(struct task *task, struct flank *flank)
{
	struct sentry *sentry = &task->sentry;
	uint32_t taken = atomic_load(&sentry->taken);
	if (taken == atomic_load(&sentry->added))
		return false;
	*flank = sentry->flanks[taken % sentry->capacity];
	atomic_store(&sentry->taken, taken + 1);
	return true;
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

bool task_give(struct task *task, enum validity validity)
{
	sample_inhibit(task);
	apply_clamps(task, true);
	uint64_t stamp = share_changes(task);
	if (!stamp)
		return false;
	if (task->sharer)
		apply_clamps(task, false);
	if (!outlet_publish(&task->outputs, task->memory, stamp, task->system[IR_SYSTEM_NOW], validity) ||
	    !outlet_publish(&task->retained, task->memory, stamp, task->system[IR_SYSTEM_NOW], VALIDITY_ALL))
		return channels_condemn(task);
	LIST_EACH(tap, task->taps)
		atomic_store_explicit(&(*tap)->finished, (*tap)->block->stamp, memory_order_release);
	sample_triggers(task);
	watch_messages(task);
	if (task->lookout)
		lookout_scan(task->lookout, task->memory, stamp, task->system[IR_SYSTEM_WALL_CLOCK]);
	return true;
}

void task_invalidate(struct task *task)
{
	struct block *block = outlet_amend(&task->outputs, stamp_next(task->stamps));
	if (!block)
		return;
	block->validity = MIN(block->validity, VALIDITY_STALE);
	exchange_publish(task->outputs.exchange);
}

void task_abandon(struct task *task)
{
	if (task->sharer)
		sharer_revert(task->sharer, task->memory);
	task_invalidate(task);
}

void task_recall_retained(struct task *task)
{
	if (!task->retained.exchange)
		return;
	const struct block *last = exchange_published(task->retained.exchange);
	LIST_EACH(range, task->retained.ranges.list)
		task_write(task, range->offset, last->data + range->packed, range->size);
	if (task->sharer)
		sharer_revert(task->sharer, task->memory);
}

/* After a fault the memory holds part of a cycle, so the patches go onto the last whole one instead. */
static void patch_retained(struct task *task, const struct patch *patches, uint32_t count, uint64_t stamp)
{
	struct block *block = outlet_amend(&task->retained, stamp);
	if (!block)
		return;
	if (task->sharer)
		sharer_copy_contested(task->sharer, task->memory, &task->retained.ranges, block->data);
	for (const struct patch *patch = patches; patch < patches + count; patch++)
		ranges_gather(&task->retained.ranges, task->memory, patch->offset, patch->size, block->data);
	exchange_publish(task->retained.exchange);
}

void task_patch(struct task *task, const struct patch *patches, uint32_t count)
{
	if (channels_are_down(task))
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
