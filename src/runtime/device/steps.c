#include "runtime/device/steps.h"

enum step_result step_stop_tasks(struct operation *operation)
{
	operation_post_all(operation, runner_stop, NULL);
	retain_saver_pause(&device_of(operation)->retain, operation, true);
	return STEP_DONE;
}

enum step_result step_resume_tasks(struct operation *operation)
{
	struct device *device = device_of(operation);
	retain_saver_pause(&device_of(operation)->retain, operation, false);
	device_poll(device);
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment)
		if (operation_concerns(operation, runner_kind(runner)) && device_runs(device, runner_kind(runner)) &&
		    atomic_load(&runner->state) == TASK_STOPPED)
			operation_post(operation, runner, runner_start, true);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (device->stopped[kind] && device_resource(device, kind))
			diagnostics_raise_system(&device->diagnostics, SYSTEM_STOPPED, image_resource_name(kind),
						 "the resource was stopped %s", device->stopped[kind]);
		else
			diagnostics_clear_system(&device->diagnostics, SYSTEM_STOPPED, image_resource_name(kind));
	}
	return STEP_DONE;
}

enum step_result step_flush_retained(struct operation *operation)
{
	return retain_saver_flush(&device_of(operation)->retain, operation);
}

enum step_result step_await_retained(struct operation *operation)
{
	return retain_saver_await(&device_of(operation)->retain, operation);
}

enum step_result step_check_retained(struct operation *operation)
{
	return retain_saver_check(&device_of(operation)->retain, operation);
}

enum step_result step_select_all_forces(struct operation *operation)
{
	return forcing_select_all(&device_of(operation)->forcing, operation);
}

enum step_result step_install_forces(struct operation *operation)
{
	return forcing_install(&device_of(operation)->forcing, operation);
}

enum step_result step_restore_forces(struct operation *operation)
{
	return forcing_restore(&device_of(operation)->forcing, operation);
}

enum step_result step_release_forces(struct operation *operation)
{
	return forcing_release(&device_of(operation)->forcing, operation);
}
