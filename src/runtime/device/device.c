#include "runtime/device/device.h"

#include <stdlib.h>
#include <sys/param.h>

#include "runtime/device/parts/major_error.h"
#include "runtime/device/parts/task_reports.h"

#define DISK_OVERDUE_NS SECONDS(3)

static void destroy_deployment(void *context)
{
	deployment_destroy(context);
}

/* The retain saver's thread may still be saving its values, so that thread is the one to do it. */
void device_discard(struct device *device, struct deployment *deployment)
{
	if (deployment)
		worker_submit(device->retain.worker, destroy_deployment, NULL, deployment);
}

static void report_missing_cpus(struct device *device)
{
	diagnostics_clear_system(&device->diagnostics, SYSTEM_CPUS_MISSING, "");
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment)
		if (runner->lacks_cpus)
			diagnostics_raise_system(
				&device->diagnostics, SYSTEM_CPUS_MISSING, "",
				"the host has none of the 'cpus' of task '%s', which runs on any processor",
				runner->task->image->name);
}

struct deployment *device_exchange(struct device *device, struct deployment *deployment)
{
	struct deployment *old = device->deployment;
	alarm_table_adopt(&device->alarms, deployment);
	traces_end_all(&device->traces);
	device->deployment = deployment;
	device->operations.deployment = deployment;
	device->loaded_wall_ns = clock_wall_ns();
	device->diagnostics.location = deployment ? deployment->image->location : NULL;
	device->diagnostics.equipment = deployment ? deployment->image->equipment : NULL;
	retain_saver_rebind(&device->retain);
	host_rebind(&device->host);
	report_missing_cpus(device);
	return old;
}

void device_adopt(struct device *device, struct deployment *deployment)
{
	device_discard(device, device_exchange(device, deployment));
}

static enum ir_device_state state_for_programs(const struct device *device)
{
	bool has_stopped = false,
	     has_error = host_has_error(&device->host) || deployment_has_major_error(device->deployment);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		has_stopped |= device_resource(device, kind) && !device_runs(device, kind);
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment)
		has_error |= atomic_load(&runner->state) >= TASK_FAULTED;
	return has_error ? IR_DEVICE_RUN_WITH_ERROR : has_stopped ? IR_DEVICE_PARTLY_STOPPED : IR_DEVICE_RUN;
}

void device_poll(struct device *device)
{
	if (!device->deployment)
		return;
	task_reports_collect(&device->diagnostics, device->deployment);
	alarm_table_collect(&device->alarms);
	major_error_poll(&device->diagnostics, &device->operations);
	forcing_poll(&device->forcing);
	atomic_store(&device->deployment->group.device_state, state_for_programs(device));
}

int64_t device_disk_wait_ns(const struct device *device)
{
	return MAX(worker_busy_ns(device->retain.worker), operations_disk_wait_ns(&device->operations));
}

void device_watch_disk(struct device *device)
{
	const struct {
		const char *address, *text;
		int64_t waited_ns;
	} waits[] = {
		{ "retain", "the disk does not answer: a save of the retained values is overdue",
		  worker_busy_ns(device->retain.worker) },
		{ "store", "the disk does not answer: a command is waiting for it",
		  operations_disk_wait_ns(&device->operations) },
		{ "events", "the disk does not answer: events are overdue, and wait in memory",
		  event_log_busy_ns(device->alarms.event_log) },
		{ "log", "the disk does not answer: log entries are overdue, and wait in memory",
		  diagnostic_log_busy_ns(device->diagnostics.log) },
	};
	for (size_t index = 0; index < COUNT_OF(waits); index++)
		diagnostics_set_system(&device->diagnostics, SYSTEM_DISK_OVERDUE, waits[index].address,
				       waits[index].waited_ns > DISK_OVERDUE_NS ? waits[index].text : NULL);
}

const char *device_given_name(const struct device *device)
{
	return device->options.name ? device->options.name : *device->identity.name ? device->identity.name : NULL;
}

const char *device_name(const struct device *device)
{
	if (device->deployment)
		return device->deployment->image->device;
	return device_given_name(device) ? device_given_name(device) : "pss4k";
}

bool device_is_named(const struct device *device)
{
	return device->deployment || device_given_name(device);
}

struct resource *device_resource(const struct device *device, enum image_resource_kind kind)
{
	return deployment_resource(device->deployment, kind);
}

bool device_hides_stored_project(const struct device *device)
{
	return !device->is_stored && store_has(device->store.project);
}

bool device_runs(const struct device *device, enum image_resource_kind kind)
{
	return device_resource(device, kind) && !device->stopped[kind] &&
	       !retain_saver_has_failed(&device->retain, kind) &&
	       !(kind == IMAGE_RESOURCE_FS && deployment_has_major_error(device->deployment));
}

bool device_is_running(const struct device *device)
{
	bool runs = device->deployment && !device->deployment->application->resource_count;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		runs |= device_runs(device, kind);
	return runs;
}

enum pss4k_state device_resource_state(const struct device *device, enum image_resource_kind kind)
{
	return !device_resource(device, kind)                    ? PSS4K_STATE_ABSENT
	       : !device_runs(device, kind)                      ? PSS4K_STATE_STOP
	       : device_condition(device, kind) == CONDITION_RUN ? PSS4K_STATE_RUN
								 : PSS4K_STATE_RUN_WITH_ERROR;
}

enum condition device_condition(const struct device *device, enum image_resource_kind kind)
{
	if (kind == IMAGE_RESOURCE_FS && deployment_has_major_error(device->deployment))
		return CONDITION_MAJOR_FS_ERROR;
	if (retain_saver_has_failed(&device->retain, kind))
		return CONDITION_STORE_ERROR;
	enum condition condition = device->stopped[kind] ? CONDITION_STOP : CONDITION_RUN;
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment) {
		enum task_state state = runner_kind(runner) == kind ? atomic_load(&runner->state) : TASK_RUNNING;
		if (state >= TASK_FAULTED)
			condition = MAX(condition,
					state == TASK_FAULTED ? CONDITION_TASK_FAULTED : CONDITION_TASK_TERMINATED);
	}
	return condition;
}
