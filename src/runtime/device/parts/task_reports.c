#include "runtime/device/parts/task_reports.h"

#include <stdio.h>
#include <string.h>

#include "base/names.h"

enum {
	NAME_SIZE = 256
};

static char *task_address(const struct runner *runner, char address[NAME_SIZE])
{
	snprintf(address, NAME_SIZE, "%s.%s", image_resource_name(runner->task->kind), runner->task->image->name);
	return address;
}

static char *message_id(const struct image_message *message, char id[NAME_SIZE])
{
	snprintf(id, NAME_SIZE, "C-%u-%04u", message->class, message->number);
	return id;
}

static void describe_failure(const struct runner *runner, struct text *text)
{
	const struct engine_fault *fault = &runner->task->fault;
	char limit[DURATION_TEXT_SIZE];
	if (fault->file)
		text_printf(text, "%s:%u: ", fault->file, fault->line);
	if (fault->kind == IR_FAULT_WATCHDOG && fault->place)
		text_printf(text, "%s: ", fault->place->text);
	if (fault->kind == IR_FAULT_WATCHDOG)
		text_printf(text, "the cycle outlasted its watchdog of %s",
			    duration_format(runner->task->image->watchdog_ns, limit));
	else
		engine_fault_describe(fault, text);
}

static void collect_failure(struct diagnostics *diagnostics, struct runner *runner)
{
	uint32_t failures = atomic_load(&runner->failures);
	if (failures == runner->reported_failures)
		return;
	runner->reported_failures = failures;
	struct text cause = { 0 };
	describe_failure(runner, &cause);
	error_set(&runner->failure, "%s", text_string(&cause));
	char address[NAME_SIZE];
	bool terminated = runner->overran;
	diagnostics_raise_system(diagnostics, terminated ? SYSTEM_TASK_TERMINATED : SYSTEM_TASK_FAULT,
				 task_address(runner, address), "task %s: %s", terminated ? "terminated" : "stopped",
				 text_string(&cause));
	text_release(&cause);
}

static void take_edge(struct diagnostics *diagnostics, const struct deployment *deployment,
		      const struct message_edge *edge)
{
	const struct image_message *declared = &deployment->image->messages.items[edge->message];
	char id[NAME_SIZE];
	struct message message = { message_id(declared, id), declared->priority, declared->text,
				   declared->when.path,      declared->location, declared->equipment,
				   .wall_ns = edge->wall_ns };
	for (uint32_t index = 0; index < declared->remedies.count && index < IMAGE_MAX_REMEDIES; index++)
		message.remedies[index] = declared->remedies.items[index];
	if (edge->level)
		diagnostics_raise(diagnostics, &message);
	else
		diagnostics_clear(diagnostics, id, message.address, edge->wall_ns);
}

void task_reports_collect(struct diagnostics *diagnostics, const struct deployment *deployment)
{
	DEPLOYMENT_EACH_RUNNER(runner, deployment) {
		collect_failure(diagnostics, runner);
		struct message_edge edge;
		for (uint32_t left = runner->task->message_sampler.capacity;
		     left && message_sampler_take(&runner->task->message_sampler, &edge); left--)
			take_edge(diagnostics, deployment, &edge);
	}
}

void task_reports_clear_failure(struct diagnostics *diagnostics, struct runner *runner)
{
	collect_failure(diagnostics, runner);
	char address[NAME_SIZE];
	diagnostics_clear_system(diagnostics, SYSTEM_TASK_FAULT, task_address(runner, address));
	diagnostics_clear_system(diagnostics, SYSTEM_TASK_TERMINATED, address);
}

void task_reports_clear(struct diagnostics *diagnostics, const struct deployment *deployment, unsigned kinds)
{
	task_reports_collect(diagnostics, deployment);
	DEPLOYMENT_EACH_RUNNER(runner, deployment) {
		if (!(kinds & 1U << runner_kind(runner)))
			continue;
		task_reports_clear_failure(diagnostics, runner);
		LIST_EACH(watched, runner->task->message_sampler.watched)
			take_edge(diagnostics, deployment, &(struct message_edge){ watched->message, false });
	}
}

/* By identifier and variable. */
static struct name_map index_watched(struct arena *arena, struct deployment *deployment)
{
	struct name_map index = { 0 };
	char id[NAME_SIZE];
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		LIST_EACH(watched, runner->task->message_sampler.watched) {
			const struct image_message *declared = &deployment->image->messages.items[watched->message];
			name_map_put(&index, arena,
				     arena_format(arena, "%s %s", message_id(declared, id), declared->when.path),
				     watched);
		}
	return index;
}

void task_reports_hand_over(struct diagnostics *diagnostics, const struct deployment *deployment,
			    struct deployment *next)
{
	task_reports_collect(diagnostics, deployment);
	struct arena arena = { 0 };
	struct name_map index = index_watched(&arena, next);
	for (struct active_message *active = diagnostics->first, *following; active; active = following) {
		following = active->next;
		if (active->message.id[0] != 'C')
			continue;
		struct watched *watched = name_map_get(
			&index, arena_format(&arena, "%s %s", active->message.id, active->message.address));
		if (watched &&
		    strcmp(next->image->messages.items[watched->message].when.path, active->message.address) == 0)
			watched->level = true;
		else
			diagnostics_clear(diagnostics, active->message.id, active->message.address, 0);
	}
	arena_release(&arena);
}
