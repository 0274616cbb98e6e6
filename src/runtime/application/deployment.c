#include "runtime/application/deployment.h"

#include <stdlib.h>
#include <sys/param.h>

#include "runtime/application/build.h"
#include "runtime/task/futex.h"
#include "runtime/task/realtime.h"

/* A task notices an overrun itself when its cycle ends, so the watchdog need not be prompter than this. */
#define SHORTEST_SUPERVISION_NS MS(5)

static int64_t supervise(void *context, int64_t now_ns)
{
	struct deployment *deployment = context;
	int64_t next_ns = FOREVER;
	DEPLOYMENT_EACH_RUNNER(runner, deployment) {
		int64_t wanted_ns = runner_supervise(runner, now_ns);
		next_ns = MIN(next_ns, wanted_ns);
	}
	return MAX(next_ns, now_ns + SHORTEST_SUPERVISION_NS);
}

static int find_highest_priority(const struct application *application)
{
	uint32_t wanted = application->image->realtime.priority;
	for (uint32_t index = 0; index < application->tasks.count; index++)
		wanted = MAX(wanted, application->tasks.items[index]->image->realtime_priority);
	return realtime_highest_priority((int)wanted + 1);
}

/* Tasks count down from the device's priority. All stay below the watchdog, whatever limit the host sets. */
static int priority_of(const struct deployment *deployment, const struct image_task *task, int rank)
{
	int ceiling = deployment->highest_priority - 1;
	if (ceiling < 1)
		return 0;
	if (task->realtime_priority)
		return MIN((int)task->realtime_priority, ceiling);
	return MAX(MIN((int)deployment->image->realtime.priority, ceiling) - rank, 1);
}

static bool open_runners(struct deployment *deployment, bool tolerates_missing_cpus, struct error *error)
{
	struct application *application = deployment->application;
	deployment->highest_priority = find_highest_priority(application);
	deployment->runners = memory_allocate(application->tasks.count + 1, sizeof(struct runner));
	for (uint32_t rank = 0; rank < application->tasks.count; rank++) {
		struct task *task = application->tasks.items[rank];
		struct runner *runner = &deployment->runners[deployment->runner_count++];
		runner->task = task;
		runner->group = &deployment->group;
		runner->period_ns = application_period(application, task);
		runner->priority = priority_of(deployment, task->image, (int)rank);
		runner->stack_size = application_resource(application, task->kind)->stack_size;
		if (!runner_open(runner, task->image->cpus ? task->image->cpus : deployment->image->realtime.cpus,
				 error))
			return false;
		if (runner->lacks_cpus && !tolerates_missing_cpus)
			return error_set(error, "task '%s': none of its 'cpus' is available on this host",
					 task->image->name);
	}
	deployment->supervisor = supervisor_start(supervise, deployment, deployment->highest_priority, error);
	return deployment->supervisor;
}

struct deployment *deployment_create(struct image *image, const struct resource_options *options, struct error *error)
{
	struct deployment *deployment = memory_allocate(1, sizeof(*deployment));
	deployment->image = image;
	image_checksum(image, deployment->checksum);
	image_fs_checksum(image, deployment->fs_checksum);
	deployment->application = application_create(image, options, error);
	if (deployment->application)
		alarm_sensors_open(&deployment->alarm_sensors, deployment->application);
	if (!deployment->application || !open_runners(deployment, options->tolerates_missing_cpus, error)) {
		deployment_destroy(deployment);
		return NULL;
	}
	APPLICATION_EACH_RESOURCE(resource, deployment->application)
		snapshot_open(&deployment->snapshots[resource->image->kind], resource);
	if (image->realtime.lock_memory)
		deployment->memory_locked = realtime_lock_memory(&deployment->unlocked_because);
	else
		error_set(&deployment->unlocked_because, "the project sets 'lock_memory: false'");
	return deployment;
}

void deployment_destroy(struct deployment *deployment)
{
	if (!deployment)
		return;
	supervisor_stop(deployment->supervisor);
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		runner_close(runner);
	free(deployment->runners);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		snapshot_close(&deployment->snapshots[kind]);
	application_destroy(deployment->application);
	image_destroy(deployment->image);
	free(deployment);
}

struct runner *deployment_runner(const struct deployment *deployment, const struct task *task)
{
	struct runner *runner = deployment->runners;
	while (runner->task != task)
		runner++;
	return runner;
}

bool deployment_find(const struct deployment *deployment, const char *name, struct arena *arena, struct target *target,
		     struct error *error)
{
	if (deployment)
		return target_find(deployment->application, name, arena, target, error);
	error_set(error, "the device has no project");
	return false;
}

struct resource *deployment_resource(const struct deployment *deployment, enum image_resource_kind kind)
{
	return deployment ? application_resource(deployment->application, kind) : NULL;
}

bool deployment_has_major_error(const struct deployment *deployment)
{
	return deployment && atomic_load(&deployment->application->major_error.is_raised);
}

uint64_t deployment_running_tasks(const struct deployment *deployment, const struct resource *resource)
{
	uint64_t running = 0;
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		if (runner_kind(runner) == resource->image->kind && atomic_load(&runner->state) == TASK_RUNNING)
			running |= task_bit(runner->task->index);
	return running;
}
