#include "runtime/host/write_back.h"

#include <stdlib.h>
#include <sys/param.h>

#include "runtime/host/hosted_section.h"
#include "runtime/mapping/range_check.h"
#include "runtime/mapping/scaling.h"

struct share {
	LIST_OF(struct patch) patches;
	LIST_OF(const struct feed *) feeds; /* that of each patch */
	uint64_t stamp;
};

/* An area's waiting bits, and which those are. */
struct written {
	uint8_t *data, *mask;
	uint8_t *whole; /* the area with those bits in it, for a raw number that is written in part */
};

static struct share *share_of(struct operation *operation, const struct runner *runner)
{
	return (struct share *)operation->data + (runner - operation_deployment(operation)->runners);
}

static void apply_share(struct runner *runner, void *context)
{
	struct share *share = share_of(context, runner);
	task_refresh(runner->task);
	for (uint32_t index = 0; index < share->patches.count; index++)
		range_checks_filter_patch(&share->feeds.items[index]->range_checks, runner->task->memory,
					  &share->patches.items[index]);
	task_patch(runner->task, share->patches.items, share->patches.count);
	share->stamp = atomic_load(runner->task->stamps);
}

/* A transfer only moves bits about, so the same one turns the mask of written bits into that of the variable. */
static void transfer_back(const struct image_mapping *mapping, const struct image_run *run, struct written written,
			  struct patch *patch)
{
	struct image_run back = { run->kind, run->count, run->sink };
	if (ir_kind_is(run->kind, IR_CLASS_STRING))
		back.kind = run->kind == IR_STRING ? IR_CHAR : IR_WCHAR;
	struct transfer transfer = transfer_of_run(&mapping->sink, &mapping->source, &back);
	transfer_apply(&transfer, written.data, patch->bytes);
	transfer_apply(&transfer, written.mask, patch->mask);
}

static void add_patch(struct operation *operation, const struct feed *feed, const struct image_mapping *mapping,
		      const struct image_run *run, struct written written)
{
	uint32_t size = transfer_extent(&mapping->source, run, run->source).count / 8;
	struct patch patch = { run->source.offset, size, arena_allocate(&operation->arena, size, 1),
			       arena_allocate(&operation->arena, size, 1) };
	if (mapping->sink.scaling)
		scaling_write_back(mapping, run, written.whole, written.mask, &patch);
	else
		transfer_back(mapping, run, written, &patch);
	struct deployment *deployment = operation_deployment(operation);
	struct resource *resource = &deployment->application->resources[mapping->source.owner];
	struct share *share = share_of(
		operation,
		deployment_runner(deployment, &resource->tasks[ownership_home(&resource->ownership, patch.offset)]));
	LIST_PUSH(&operation->arena, share->patches, patch);
	LIST_PUSH(&operation->arena, share->feeds, feed);
}

static void add_patches(struct operation *operation, const struct feed *feed, struct written written)
{
	for (const struct link *link = feed->links.items; link < feed->links.items + feed->links.count; link++) {
		const struct image_mapping *mapping = link->mapping;
		for (const struct image_run *run = mapping->runs.items; run < mapping->runs.items + mapping->runs.count;
		     run++)
			if (!mask_is(written.mask, transfer_extent(&mapping->sink, run, run->sink), false))
				add_patch(operation, feed, mapping, run, written);
	}
}

static void take_area(struct operation *operation, struct area *area)
{
	struct written written = { memory_allocate(1, area->layout->size), memory_allocate(1, area->layout->size),
				   memory_copy(area->data, area->layout->size) };
	for (const struct write_back *write = area->write_backs; write < area->write_backs + area->write_back_count;
	     write++) {
		if (write->stamp != WRITE_BACK_WAITING)
			continue;
		mask_fill(written.mask, write->bits, true);
		bits_copy(written.data, write->bits.first, write->data, 0, write->bits.count);
	}
	mask_blend(written.whole, written.data, written.mask, area->layout->size);
	area_restamp(area, WRITE_BACK_WAITING, WRITE_BACK_TAKEN);
	LIST_EACH(feed, area->feeds)
		if (feed->publishers && ((const struct resource *)feed->source)->image->kind != IMAGE_RESOURCE_FS)
			add_patches(operation, feed, written);
	free(written.data);
	free(written.mask);
	free(written.whole);
}

static enum step_result post_shares(struct operation *operation)
{
	struct host *host = operation->owner;
	host->write_back_queued = false;
	if (!host_deployment(host))
		return STEP_LAST;
	operation->data = ARENA_ARRAY(&operation->arena, struct share, host_deployment(host)->runner_count);
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next)
		for (struct area *area = hosted->data->areas; area < hosted->data->areas + hosted->data->area_count;
		     area++)
			if (area->write_back_count)
				take_area(operation, area);
	DEPLOYMENT_EACH_RUNNER(runner, host_deployment(host))
		if (share_of(operation, runner)->patches.count)
			operation_post(operation, runner, apply_share, true);
	return STEP_DONE;
}

static enum step_result note_stamp(struct operation *operation)
{
	const struct host *host = operation->owner;
	uint64_t stamp = 0;
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		stamp = MAX(stamp, share_of(operation, runner)->stamp);
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next)
		for (struct area *area = hosted->data->areas; area < hosted->data->areas + hosted->data->area_count;
		     area++)
			area_restamp(area, WRITE_BACK_TAKEN, stamp);
	return STEP_DONE;
}

void write_back_request(struct host *host)
{
	static const struct step steps[] = { { post_shares }, { note_stamp }, { 0 } };
	if (host->write_back_queued)
		return;
	host->write_back_queued = true;
	struct operation *operation = operation_create(host->operations, host, steps, 0, (struct completion){ 0 });
	operation->overtaking = OVERTAKES_TO_WRITE;
	operation_queue(operation);
}
