#include "runtime/device/parts/major_error.h"

static void report(struct diagnostics *diagnostics, const struct application *application)
{
	struct text cause = { 0 };
	text_append(&cause, application->major_error.cause.message);
	LIST_EACH(task, application->tasks)
		if (!cause.length && (*task)->second && atomic_load(&(*task)->second->has_differed))
			task_describe_major_error(*task, &cause);
	diagnostics_raise_system(diagnostics, SYSTEM_MAJOR_FS_ERROR, "fs", "major FS error: %s", text_string(&cause));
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
	if (deployment_has_major_error(operation_deployment(operation)))
		operation_post_all(operation, runner_stop, NULL);
	return STEP_DONE;
}

void major_error_poll(struct diagnostics *diagnostics, struct operations *operations)
{
	static const struct step steps[] = { { halt }, { 0 } };
	struct application *application = operations->deployment->application;
	if (application->major_error.is_reported)
		return;
	diagnostics_clear_system(diagnostics, SYSTEM_MAJOR_FS_ERROR, "fs");
	if (!deployment_has_major_error(operations->deployment))
		return;
	application->major_error.is_reported = true;
	report(diagnostics, application);
	for (uint32_t index = 0; index < application->section_count; index++)
		invalidate_inputs(&application->sections[index]);
	struct operation *operation = operation_create(operations, NULL, steps, 0, (struct completion){ 0 });
	operation->kinds = 1U << IMAGE_RESOURCE_FS;
	operation->overtaking = OVERTAKES_ALWAYS;
	operation_queue(operation);
}
