#include "runtime/device/online.h"

#include <string.h>
#include <sys/param.h>

#include "runtime/device/parts/task_reports.h"
#include "runtime/task/realtime.h"

/* For so long it waits for a gap that is wide enough, then for any gap, and then it gives up. */
#define WIDE_GAP_TIMEOUT_NS SECONDS(1)
#define ANY_GAP_TIMEOUT_NS SECONDS(10)
#define SWAP_MARGIN_NS US(500)

bool online_is_possible(const struct device *device, const struct deployment *next, struct error *error)
{
	const struct deployment *old = device->deployment;
	if (!old)
		return error_set(error, "the device has no project");
	if (strcmp(old->image->device, next->image->device) != 0)
		return error_set(error, "the device would change from '%s' to '%s'", old->image->device,
				 next->image->device);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (!device_resource(device, kind) != !application_resource(next->application, kind))
			return error_set(error, "the resource '%s' would be added or removed",
					 image_resource_name(kind));
		if (retain_saver_has_failed(&device->retain, kind))
			return error_set(error, "the resource '%s' cannot use its retained values",
					 image_resource_name(kind));
	}
	DEPLOYMENT_EACH_RUNNER(runner, old)
		if (atomic_load(&runner->state) == TASK_TERMINATED)
			return error_set(error, "task '%s' is terminated", runner->task->image->name);
	if (deployment_has_major_error(device->deployment))
		return error_set(error, "the device has a major FS error");
	if (strcmp(old->fs_checksum, next->fs_checksum) != 0)
		return error_set(error, "the FS resource or its mapping has changed");
	if (device->forcing.first)
		return error_set(error, "variables are forced; 'unforce --all' ends that");
	return true;
}

bool online_prepare(const struct device *device, struct deployment *next, bool is_rollback, struct online_plan *plan,
		    struct error *error)
{
	APPLICATION_EACH_RESOURCE(resource, next->application) {
		enum image_resource_kind kind = resource->image->kind;
		plan->migrations[kind] = migration_plan(device_resource(device, kind), resource, is_rollback);
		plan->duration_ns += migration_duration_ns(plan->migrations[kind]);
	}
	char needed[DURATION_TEXT_SIZE];
	DEPLOYMENT_EACH_RUNNER(runner, next)
		if (plan->duration_ns > runner->period_ns && device_runs(device, runner_kind(runner)))
			return error_set(
				error,
				"carrying the values over takes about %s, which is longer than a cycle of task '%s'",
				duration_format(plan->duration_ns / US(1) * US(1), needed), runner->task->image->name);
	return true;
}

bool online_converts(const struct online_plan *plan)
{
	return plan->migrations[IMAGE_RESOURCE_ST] && migration_converts(plan->migrations[IMAGE_RESOURCE_ST]);
}

static void try_values(struct runner *runner, void *context)
{
	const struct online_plan *plan = context;
	task_refresh(runner->task);
	migration_try(plan->migrations[runner_kind(runner)], runner->task);
}

void online_try(struct operation *operation, struct online_plan *plan)
{
	if (online_converts(plan))
		operation_post_all(operation, try_values, plan);
}

void online_list_changes(struct online_plan *plan, struct arena *arena)
{
	plan->variables = (struct change_list){ 0 };
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (plan->migrations[kind])
			migration_list_changes(plan->migrations[kind], &plan->variables, arena);
}

void online_release(struct online_plan *plan)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		migration_destroy(plan->migrations[kind]);
}

static bool has_wide_gap(const struct deployment *deployment, int64_t now_ns, int64_t duration_ns)
{
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		if (atomic_load(&runner->state) == TASK_RUNNING &&
		    atomic_load(&runner->release_ns) - now_ns <
			    MIN(duration_ns + SWAP_MARGIN_NS, runner->period_ns / 2))
			return false;
	return true;
}

static struct runner *find_counterpart(const struct deployment *deployment, const struct runner *runner)
{
	DEPLOYMENT_EACH_RUNNER(counterpart, deployment)
		if (runner_kind(counterpart) == runner_kind(runner) &&
		    names_equal(counterpart->task->image->name, runner->task->image->name))
			return counterpart;
	return NULL;
}

/* Outputs that were valid stay so without a gap. */
static void take_over_task(struct runner *runner, const struct runner *old, int64_t now_ns)
{
	struct task *task = runner->task;
	enum task_state state = atomic_load(&old->state);
	bool has_run = !old->task->system[IR_SYSTEM_FIRST_CYCLE];
	const struct block *last = old->task->outputs.exchange ? exchange_published(old->task->outputs.exchange) : NULL;
	task->system[IR_SYSTEM_FIRST_CYCLE] = !has_run;
	atomic_store(&task->trigger.level, atomic_load(&old->task->trigger.level));
	atomic_store(&task->trigger.pending, atomic_load(&old->task->trigger.pending));
	statistics_copy(&runner->statistics, &old->statistics);
	atomic_store(&runner->release_ns, MIN(atomic_load(&old->release_ns), now_ns + runner->period_ns));
	atomic_store(&runner->state, state == TASK_RUNNING ? TASK_STOPPED : state);
	runner->failure = old->failure;
	if (state == TASK_RUNNING && last && last->validity == VALIDITY_ALL)
		block_writer_publish(&task->outputs, task->memory, stamp_next(task->stamps), now_ns, VALIDITY_ALL);
}

static void take_over(struct operation *operation, struct deployment *next, const struct online_plan *plan,
		      int64_t now_ns)
{
	struct device *device = device_of(operation);
	struct deployment *old = device->deployment;
	atomic_store(&next->application->stamps,
		     MAX(atomic_load(&next->application->stamps), atomic_load(&old->application->stamps)));
	atomic_store(&next->group.device_state, atomic_load(&old->group.device_state));
	DEPLOYMENT_EACH_RUNNER(runner, old)
		if (atomic_load(&runner->state) >= TASK_FAULTED)
			task_restore_retained(runner->task);
	APPLICATION_EACH_RESOURCE(resource, next->application) {
		if (resource->image->kind == IMAGE_RESOURCE_FS)
			migration_copy_channels(device_resource(device, IMAGE_RESOURCE_FS), resource);
		else
			migration_run(plan->migrations[resource->image->kind]);
		resource_settle(resource, now_ns);
	}
	task_reports_hand_over(&device->diagnostics, device->deployment, next);
	alarm_table_hand_over(&device->alarms, next);
	host_hand_over(&device->host, next->application);
	DEPLOYMENT_EACH_RUNNER(runner, next) {
		const struct runner *counterpart = find_counterpart(old, runner);
		atomic_store(&runner->release_ns, now_ns);
		if (counterpart)
			take_over_task(runner, counterpart, now_ns);
	}
	DEPLOYMENT_EACH_RUNNER(runner, next) {
		const struct runner *counterpart = find_counterpart(old, runner);
		if (counterpart ? atomic_load(&counterpart->state) == TASK_RUNNING
				: device_runs(device, runner_kind(runner)))
			operation_post(operation, runner, runner_resume, true);
	}
}

enum step_result online_swap(struct operation *operation, struct deployment *next, struct online_plan *plan)
{
	struct device *device = device_of(operation);
	struct deployment *old = device->deployment;
	/* Being pre-empted between the two deployments would cost cycles. */
	struct scheduling before = realtime_scheduling();
	realtime_set_priority(pthread_self(), old->highest_priority);
	int64_t now_ns = clock_monotonic_ns();
	plan->first_try_ns = plan->first_try_ns ? plan->first_try_ns : now_ns;
	int64_t waited_ns = now_ns - plan->first_try_ns;
	bool swapped = (waited_ns > WIDE_GAP_TIMEOUT_NS || has_wide_gap(old, now_ns, plan->duration_ns)) &&
		       task_group_retire(&old->group);
	if (swapped && deployment_has_major_error(device->deployment))
		application_raise_major_error(next->application, "online change",
					      "it arose just before the swap; see the log");
	if (swapped)
		take_over(operation, next, plan, now_ns);
	realtime_restore(before);
	if (!swapped)
		return waited_ns < ANY_GAP_TIMEOUT_NS
			       ? STEP_AGAIN
			       : operation_fail(operation, "the tasks are never all between two cycles at once");
	DEPLOYMENT_EACH_RUNNER(runner, old)
		if (!find_counterpart(next, runner))
			task_reports_clear_failure(&device->diagnostics, runner);
	plan->old = device_exchange(device, next);
	return STEP_DONE;
}
