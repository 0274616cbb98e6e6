#include "runtime/device/steps.h"

bool step_check_transition(struct operation *operation, enum transition transition)
{
	struct device *device = device_of(operation);
	struct error *error = &operation->error;
	if (!device->deployment)
		return error_set(error, "the device has no project; 'download' one");
	device_poll(device);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		const char *name = image_resource_name(kind),
			   *refusal = transition_refusal(transition, device_condition(device, kind));
		if (!device_resource(device, kind) && operation->kinds == 1U << kind)
			return error_set(error, "the device has no resource '%s'", name);
		if (!device_resource(device, kind) || !operation_concerns(operation, kind))
			continue;
		if (refusal)
			return error_set(error, "the resource '%s' %s", name, refusal);
		if ((transition == TRANSITION_START || transition == TRANSITION_STEP) &&
		    device->last_stop[kind] > operation->number)
			return error_set(error, "a later 'stop' has overtaken it while it waited for the disk");
	}
	const char *address = operation->kinds == ALL_KINDS ? "" : image_resource_name(__builtin_ctz(operation->kinds));
	diagnostics_note(&device->diagnostics, NOTE_TRANSITION + transition, address, "%s",
			 transition_effects[transition].name);
	return true;
}

enum step_result step_stop_tasks(struct operation *operation)
{
	operation->initialises = true;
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
		    atomic_load(&runner->state) == TASK_STOPPED && !device->operations.closed)
			operation_post(operation, runner, runner_start, true);
	operation->initialises = false;
	return step_report_stopped(operation);
}

enum step_result step_report_stopped(struct operation *operation)
{
	struct device *device = device_of(operation);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (device->stopped[kind] && device_resource(device, kind))
			diagnostics_raise_system(&device->diagnostics, SYSTEM_STOPPED, image_resource_name(kind),
						 "the resource was stopped %s", device->stopped[kind]);
		else
			diagnostics_clear_system(&device->diagnostics, SYSTEM_STOPPED, image_resource_name(kind));
	}
	return STEP_DONE;
}

enum step_result step_note_stop(struct operation *operation)
{
	struct stored_stop *stop = operation->data;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		stop->is_stopped[kind] = device_of(operation)->stopped[kind];
	return STEP_DONE;
}

/* A disk that fails must keep nobody from stopping or starting a machine, so this only gives a diagnostic. */
enum step_result step_store_stop(struct operation *operation)
{
	struct stored_stop *stop = operation->data;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (!store_set_stopped(&device_of(operation)->store, kind, stop->is_stopped[kind], &stop->failure))
			stop->is_unsaved = true;
	return STEP_DONE;
}

enum step_result step_report_stored_stop(struct operation *operation)
{
	struct diagnostics *diagnostics = &device_of(operation)->diagnostics;
	const struct stored_stop *stop = operation->data;
	if (stop->is_unsaved)
		diagnostics_raise_system(diagnostics, SYSTEM_STOP_UNSAVED, "",
					 "the last stop or start will not outlast the daemon: %s",
					 stop->failure.message);
	else
		diagnostics_clear_system(diagnostics, SYSTEM_STOP_UNSAVED, "");
	return STEP_DONE;
}

enum step_result step_pause_saving(struct operation *operation)
{
	retain_saver_pause(&device_of(operation)->retain, operation, true);
	return STEP_DONE;
}

enum step_result step_resume_saving(struct operation *operation)
{
	retain_saver_pause(&device_of(operation)->retain, operation, false);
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
