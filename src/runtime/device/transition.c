#include "runtime/device/transition.h"

#include <string.h>

#include "base/durable.h"
#include "runtime/device/parts/task_reports.h"
#include "runtime/device/steps.h"
#include "runtime/device/stop.h"
#include "runtime/storage/timer.h"

/* How long a cycle may go on once the daemon is told to end. */
#define EXIT_TIMEOUT_NS SECONDS(2)

struct change {
	struct stored_stop stop;
	enum transition transition;
	struct completion completion;
	uint32_t next_runner;
	struct loading loadings[IMAGE_RESOURCE_KIND_COUNT];
	struct transition_result result;
	/* The dated copy that is restored. */
	const char *copy_name;
	struct text copy_bytes;
	struct retain_file copy;
};

static struct change *change_of(struct operation *operation)
{
	return operation->data;
}

static const struct transition_effect *effect_of(struct operation *operation)
{
	return &transition_effects[change_of(operation)->transition];
}

static enum step_result check(struct operation *operation)
{
	return step_from(step_check_transition(operation, change_of(operation)->transition));
}

/* A stop that has overtaken it was given later, and stands. */
static enum step_result end_manual_stop(struct operation *operation)
{
	struct device *device = device_of(operation);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind) && device->last_stop[kind] < operation->number)
			device->stopped[kind] = NULL;
	return STEP_DONE;
}

static void leave_fault(struct runner *runner, UNUSED void *context)
{
	task_restore_retained(runner->task);
	runner_acknowledge(runner);
}

static enum step_result acknowledge_faults(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)) && atomic_load(&runner->state) == TASK_FAULTED) {
			task_reports_clear_failure(&device_of(operation)->diagnostics, runner);
			operation_post(operation, runner, leave_fault, true);
		}
	return STEP_DONE;
}

static enum step_result step_next_task(struct operation *operation)
{
	struct deployment *deployment = operation_deployment(operation);
	struct change *change = change_of(operation);
	if (change->next_runner == deployment->runner_count)
		return STEP_DONE;
	struct runner *runner = &deployment->runners[change->next_runner++];
	if (operation_concerns(operation, runner_kind(runner)))
		operation_post(operation, runner, runner_step, true);
	return STEP_AGAIN;
}

static enum step_result check_step(struct operation *operation)
{
	device_poll(device_of(operation));
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)) && atomic_load(&runner->state) >= TASK_FAULTED)
			return operation_fail(operation, "task '%s' failed: %s", runner->task->image->name,
					      runner->failure.message);
	return STEP_DONE;
}

static enum step_result check_if_warm(struct operation *operation)
{
	return effect_of(operation)->keeps_retained ? retain_saver_check(&device_of(operation)->retain, operation)
						    : STEP_DONE;
}

static enum step_result clear_reports(struct operation *operation)
{
	task_reports_clear(&device_of(operation)->diagnostics, device_of(operation)->deployment, operation->kinds);
	return STEP_DONE;
}

static enum step_result capture_values(struct operation *operation)
{
	struct device *device = device_of(operation);
	for (int kind = 0; device->deployment && kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind))
			retain_saver_capture(&device->retain, &device->deployment->snapshots[kind],
					     &change_of(operation)->loadings[kind]);
	return STEP_DONE;
}

static bool prepare_loading(struct operation *operation, const struct resource *resource, struct loading *loading)
{
	const struct device *device = device_of(operation);
	const struct change *change = change_of(operation);
	enum image_resource_kind kind = resource->image->kind;
	enum load_mode warm = device_hides_stored_project(device) ? LOAD_BESIDE_STORED : LOAD_WARM;
	if (effect_of(operation)->keeps_retained && !change->copy_name) {
		loading->mode = warm;
		loading_prepare_start(loading, &device->store, resource, &operation->arena);
		return true;
	}
	loading->mode = LOAD_COLD;
	loading_read(loading, &device->store, kind);
	if (!loading_keep_copy(loading, &device->store, kind, change->copy_name ? "restore" : "cold",
			       &operation->error))
		return false;
	loading->mode = change->copy_name ? warm : LOAD_COLD;
	return true;
}

static enum step_result prepare_values(struct operation *operation)
{
	struct change *change = change_of(operation);
	APPLICATION_EACH_RESOURCE(resource, operation_deployment(operation)->application) {
		struct loading *loading = &change->loadings[resource->image->kind];
		if (operation_concerns(operation, resource->image->kind) && resource->retained_items.items.count &&
		    !prepare_loading(operation, resource, loading))
			return STEP_FAILED;
	}
	return STEP_DONE;
}

static enum step_result initialise(struct operation *operation)
{
	struct deployment *deployment = operation_deployment(operation);
	struct change *change = change_of(operation);
	APPLICATION_EACH_RESOURCE(resource, deployment->application)
		if (operation_concerns(operation, resource->image->kind) &&
		    !loading_apply(&change->loadings[resource->image->kind], deployment, resource,
				   change->copy_name ? &change->copy.values : NULL, &operation->error))
			return STEP_FAILED;
	return STEP_DONE;
}

static enum step_result accept_initialised(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)))
			runner_reset(runner);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind))
			retain_saver_accept(&device_of(operation)->retain, kind, &change_of(operation)->loadings[kind],
					    true);
	return STEP_DONE;
}

static enum step_result check_loaded(struct operation *operation)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (change_of(operation)->loadings[kind].file.is_damaged)
			return operation_fail(
				operation,
				"the retained values cannot be loaded: %s; 'reset --cold' takes the initial values",
				change_of(operation)->loadings[kind].file.damage.message);
	return retain_saver_check(&device_of(operation)->retain, operation);
}

static enum step_result read_copy(struct operation *operation)
{
	const struct store *store = &device_of(operation)->store;
	struct change *change = change_of(operation);
	const char *name = change->copy_name;
	if (change->copy_bytes.bytes)
		retain_file_decode(store, name, &change->copy_bytes, &change->copy);
	else if (retain_copy_is_name(name))
		retain_file_read(store, arena_format(&operation->arena, "%s/%s", store->directory, name),
				 &change->copy);
	else
		change->copy.is_missing = true;
	if (change->copy.is_missing)
		return operation_fail(operation, "the device has no dated copy '%.100s'; 'restore --list' shows them",
				      name);
	return change->copy.is_damaged ? operation_fail(operation, "%s", change->copy.damage.message) : STEP_DONE;
}

static enum step_result try_copy(struct operation *operation)
{
	struct change *change = change_of(operation);
	const struct resource *resource = device_resource(device_of(operation), __builtin_ctz(operation->kinds));
	if (!operation_deployment(operation))
		return operation_fail(operation, "the device has no project; 'download' one");
	change->result.restored = loading_try(&change->copy.values, resource, &operation->arena);
	if (change->result.restored.count)
		return STEP_DONE;
	struct text losses = { 0 };
	value_losses_describe(&change->result.restored.losses, &losses);
	operation_fail(operation, "no value of %.100s has a place in the running project: %s", change->copy_name,
		       losses.bytes);
	text_release(&losses);
	return STEP_FAILED;
}

static enum step_result check_restore(struct operation *operation)
{
	struct device *device = device_of(operation);
	enum image_resource_kind kind = __builtin_ctz(operation->kinds);
	if (device_condition(device, kind) == CONDITION_MAJOR_FS_ERROR)
		return operation_fail(operation, "the resource 'fs' %s",
				      transition_refusal(TRANSITION_RESTART_WARM, CONDITION_MAJOR_FS_ERROR));
	diagnostics_note(&device->diagnostics, NOTE_RETAINED, image_resource_name(kind),
			 "warm restart with the retained values of %s", change_of(operation)->copy_name);
	return STEP_DONE;
}

/* Also of a project that is stored, and does not run. */
static enum step_result keep_all_values(struct operation *operation)
{
	const struct store *store = &device_of(operation)->store;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		struct loading *loading = &change_of(operation)->loadings[kind];
		loading->mode = LOAD_COLD;
		loading_read(loading, store, kind);
		if (retain_file_is_good(&loading->file))
			durable_remove(store->spare_retained[kind],
				       NULL); /* so that a full disk has room for the copy */
		if (!retain_copies_keep_previous(store, kind, &operation->error) ||
		    !loading_keep_copy(loading, store, kind, "original", &operation->error))
			return STEP_FAILED;
	}
	return STEP_DONE;
}

static enum step_result stop_sections(struct operation *operation)
{
	if (operation_deployment(operation))
		host_stop_sections(&device_of(operation)->host, operation_deployment(operation)->application, NULL);
	return STEP_DONE;
}

static enum step_result collect_reports(struct operation *operation)
{
	task_reports_collect(&device_of(operation)->diagnostics, device_of(operation)->deployment);
	return STEP_DONE;
}

static enum step_result restart_sections(struct operation *operation)
{
	stop_sections(operation);
	application_clear_major_error(operation_deployment(operation)->application);
	host_start_sections(&device_of(operation)->host, operation_deployment(operation)->application, NULL);
	return STEP_DONE;
}

static enum step_result drop_project(struct operation *operation)
{
	struct device *device = device_of(operation);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		retain_saver_accept(&device->retain, kind, &change_of(operation)->loadings[kind], false);
	diagnostics_forget(&device->diagnostics);
	device_adopt(device, NULL);
	device->is_stored = false;
	memset(device->stopped, 0, sizeof(device->stopped));
	*device->identity.name = '\0';
	diagnostics_note(&device->diagnostics, NOTE_TRANSITION + TRANSITION_RESET_ORIGINAL, "", "%s",
			 effect_of(operation)->name);
	return STEP_DONE;
}

static enum step_result erase_store(struct operation *operation)
{
	return step_from(store_erase(&device_of(operation)->store, &operation->error));
}

static enum step_result halt_tasks(struct operation *operation)
{
	operation_post_all(operation, runner_stop, NULL);
	return STEP_DONE;
}

/* clang-format off */
#define START_STEPS { end_manual_stop }, STORE_STOP_STEPS
#define INITIALISE_STEPS { step_stop_tasks }, FORCING_END_STEPS, SAVE_STEPS, { check_if_warm }, { capture_values }, \
	{ prepare_values, STEP_USES_DISK }, { clear_reports }, { initialise, STEP_BLOCKS }, { accept_initialised }, SAVE_STEPS
#define RESUME_STEP { step_resume_tasks, STEP_EVEN_IF_FAILED }

static const struct step start_steps[] = {
	{ check }, { acknowledge_faults }, START_STEPS, RESUME_STEP, { 0 } };
static const struct step step_steps[] = {
	{ check }, { acknowledge_faults }, { step_next_task }, { check_step }, { 0 } };
static const struct step restart_steps[] = {
	{ check }, INITIALISE_STEPS, START_STEPS, { check_loaded }, RESUME_STEP, { 0 } };
static const struct step reset_steps[] = {
	{ check }, INITIALISE_STEPS, { restart_sections }, { check_loaded }, RESUME_STEP, { 0 } };
static const struct step restore_steps[] = {
	{ read_copy, STEP_USES_DISK }, { try_copy, STEP_BLOCKS }, { check_restore }, INITIALISE_STEPS, { check_loaded },
	RESUME_STEP, { 0 } };
static const struct step original_steps[] = {
	{ step_stop_tasks }, FORCING_END_STEPS, AWAIT_SAVE_STEP, { capture_values }, { keep_all_values, STEP_USES_DISK },
	{ stop_sections }, { drop_project }, { erase_store, STEP_USES_DISK }, RESUME_STEP, { 0 } };
static const struct step halt_steps[] = { { halt_tasks }, { 0 } };
static const struct step exit_steps[] = {
	{ step_stop_tasks }, { collect_reports }, FORCING_END_STEPS, { stop_sections }, SAVE_STEPS, { step_check_retained },
	{ 0 } };
/* clang-format on */

static void conclude(void *context, const struct error *error, UNUSED const void *result)
{
	struct operation *operation = context;
	struct change *change = change_of(operation);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (*change->loadings[kind].copy)
			LIST_PUSH(&operation->arena, change->result.copies, change->loadings[kind].copy);
	if (change->completion.done)
		change->completion.done(change->completion.context, error, &change->result);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		loading_release(&change->loadings[kind]);
	stored_values_release(&change->copy.values);
	text_release(&change->copy_bytes);
}

static struct operation *create_change(struct device *device, const struct step *steps, enum transition transition,
				       struct completion completion)
{
	struct operation *operation =
		device_operation(device, steps, sizeof(struct change), (struct completion){ conclude });
	operation->completion.context = operation;
	change_of(operation)->transition = transition;
	change_of(operation)->completion = completion;
	return operation;
}

void transition_request(struct device *device, enum transition transition, unsigned kinds, struct completion completion)
{
	static const struct step *const steps[TRANSITION_COUNT] = {
		[TRANSITION_START] = start_steps,
		[TRANSITION_STEP] = step_steps,
		[TRANSITION_RESTART_WARM] = restart_steps,
		[TRANSITION_RESTART_COLD] = restart_steps,
		[TRANSITION_RESET_WARM] = reset_steps,
		[TRANSITION_RESET_COLD] = reset_steps,
		[TRANSITION_RESET_ORIGINAL] = original_steps,
	};
	if (transition == TRANSITION_STOP) {
		stop_request(device, kinds, "by a command", completion);
		return;
	}
	struct operation *operation = create_change(device, steps[transition], transition, completion);
	if (transition < TRANSITION_RESET_WARM)
		operation->kinds = kinds;
	operation_queue(operation);
}

void transition_restore_values(struct device *device, const char *name, const void *bytes, size_t size,
			       struct completion completion)
{
	struct operation *operation = create_change(device, restore_steps, TRANSITION_RESET_WARM, completion);
	const char *extension = strrchr(name, '.');
	operation->kinds = 1U << (extension && strcmp(extension, ".fs") == 0 ? IMAGE_RESOURCE_FS : IMAGE_RESOURCE_ST);
	change_of(operation)->copy_name = arena_copy_text(&operation->arena, name);
	if (bytes)
		text_append_bytes(&change_of(operation)->copy_bytes, bytes, size);
	operation_queue(operation);
}

void transition_stop(struct device *device, unsigned kinds, const char *cause)
{
	stop_request(device, kinds, cause, (struct completion){ 0 });
}

static void interrupt_tasks(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	DEPLOYMENT_EACH_RUNNER(runner, ((struct device *)context)->deployment)
		task_interrupt(runner->task, true);
}

void transition_shut_down(struct device *device, struct completion completion)
{
	device->exit_timer = event_new(device->events, -1, EV_PERSIST, interrupt_tasks, device);
	timer_start(device->exit_timer, EXIT_TIMEOUT_NS);
	struct operation *halt = device_operation(device, halt_steps, 0, (struct completion){ 0 });
	halt->overtaking = OVERTAKES_ALWAYS;
	operation_queue(halt);
	operation_queue(device_operation(device, exit_steps, 0, completion));
	device->operations.closed = true;
}
