#include "runtime/major_error.h"

bool major_error_is_raised(const struct device *device)
{
	return device->deployment && atomic_load(&device->deployment->application->major_error.is_raised);
}

void major_error_raise(struct application *application, const char *section, const char *cause)
{
	if (!atomic_exchange(&application->major_error.is_raised, true))
		error_set(&application->major_error.cause, "%s: %s", section, cause);
}

void major_error_clear(struct application *application)
{
	LIST_EACH(task, application->tasks)
		if ((*task)->second)
			atomic_store(&(*task)->second->has_differed, false);
	application->major_error.cause.message[0] = '\0';
	application->major_error.is_reported = false;
	atomic_store(&application->major_error.is_raised, false);
}

static void report(struct device *device, const struct application *application)
{
	struct text cause = { 0 };
	text_append(&cause, application->major_error.cause.message);
	LIST_EACH(task, application->tasks)
		if (!cause.length && (*task)->second && atomic_load(&(*task)->second->has_differed))
			channels_describe(*task, &cause);
	diagnostics_raise_system(&device->diagnostics, SYSTEM_MAJOR_FS_ERROR, "fs", "major FS error: %s",
				 text_string(&cause));
	text_release(&cause);
}

static void invalidate_inputs(struct section_data *data)
{
	for (struct area *area = data->areas; area < data->areas + data->area_count; area++)
		if (area->layout->failsafe && area->layout->direction == PSS4K_INPUT)
			area_invalidate(area);
}

/* A reset or a download that was queued before it may have ended the error. */
static enum step_result halt(struct operation *operation)
{
	if (major_error_is_raised(operation->device))
		operation_post_all(operation, runner_stop);
	return STEP_DONE;
}

void major_error_poll(struct device *device)
{
	static const struct step steps[] = { { halt }, { 0 } };
	struct application *application = device->deployment->application;
	if (application->major_error.is_reported)
		return;
	diagnostics_clear_system(&device->diagnostics, SYSTEM_MAJOR_FS_ERROR, "fs");
	if (!major_error_is_raised(device))
		return;
	application->major_error.is_reported = true;
	report(device, application);
	for (uint32_t index = 0; index < application->section_count; index++)
		invalidate_inputs(&application->sections[index]);
	struct operation *operation = operation_create(device, steps, 0, (struct completion){ 0 });
	operation->kinds = 1U << IMAGE_RESOURCE_FS;
	operation_queue(operation);
}
