#include "runtime/device/transition.h"

#include "runtime/device/parts/task_reports.h"
#include "runtime/device/steps.h"
#include "runtime/storage/timer.h"

/* How long a cycle may go on once the daemon is told to end. */
#define EXIT_TIMEOUT_NS SECONDS(2)

struct change {
	enum transition transition;
	const char *stop_cause; /* NULL unless it is a stop */
	uint32_t next_runner;
	bool stop_is_unsaved, was_damaged[IMAGE_RESOURCE_KIND_COUNT];
	struct error stop_failure;
	struct loading loadings[IMAGE_RESOURCE_KIND_COUNT];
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
	struct device *device = device_of(operation);
	struct change *change = change_of(operation);
	if (!device->deployment)
		return operation_fail(operation, "the device has no project; 'download' one");
	device_poll(device);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (!device_resource(device, kind) && operation->kinds == 1U << kind)
			return operation_fail(operation, "the device has no resource '%s'", image_resource_name(kind));
		const char *refusal = transition_refusal(change->transition, device_condition(device, kind));
		if (refusal && device_resource(device, kind) && operation_concerns(operation, kind))
			return operation_fail(operation, "the resource '%s' %s", image_resource_name(kind), refusal);
		change->was_damaged[kind] = device->retain.resources[kind].retention == RETENTION_DAMAGED;
	}
	const char *address = operation->kinds == ALL_KINDS ? "" : image_resource_name(__builtin_ctz(operation->kinds));
	diagnostics_note(&device->diagnostics, NOTE_TRANSITION + change->transition, address, "%s",
			 effect_of(operation)->name);
	return STEP_DONE;
}

static enum step_result set_manual_stop(struct operation *operation)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind) && effect_of(operation)->manual_stop != MANUAL_STOP_STAYS)
			device_of(operation)->stopped[kind] = change_of(operation)->stop_cause;
	return STEP_DONE;
}

/* A disk that fails must keep nobody from stopping or starting a machine, so this only gives a diagnostic. */
static enum step_result store_manual_stop(struct operation *operation)
{
	struct change *change = change_of(operation);
	const struct device *device = device_of(operation);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (!store_set_stopped(&device->store, kind, device->stopped[kind], &change->stop_failure))
			change->stop_is_unsaved = true;
	return STEP_DONE;
}

static enum step_result report_manual_stop(struct operation *operation)
{
	struct diagnostics *diagnostics = &device_of(operation)->diagnostics;
	if (change_of(operation)->stop_is_unsaved)
		diagnostics_raise_system(diagnostics, SYSTEM_STOP_UNSAVED, "",
					 "the last stop or start will not outlast the daemon: %s",
					 change_of(operation)->stop_failure.message);
	else
		diagnostics_clear_system(diagnostics, SYSTEM_STOP_UNSAVED, "");
	return STEP_DONE;
}

static enum step_result acknowledge_faults(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)) && atomic_load(&runner->state) == TASK_FAULTED) {
			task_reports_clear_failure(&device_of(operation)->diagnostics, runner);
			runner_acknowledge(runner);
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

static enum step_result initialise(struct operation *operation)
{
	struct device *device = device_of(operation);
	struct change *change = change_of(operation);
	enum load_mode mode = !effect_of(operation)->keeps_retained ? LOAD_COLD
			      : device_hides_stored_project(device) ? LOAD_BESIDE_STORED
								    : LOAD_WARM;
	APPLICATION_EACH_RESOURCE(resource, device->deployment->application) {
		enum image_resource_kind kind = resource->image->kind;
		if (!operation_concerns(operation, kind))
			continue;
		if (mode == LOAD_COLD && change->was_damaged[kind])
			store_set_aside(device->store.retained[kind]);
		if (!retain_load(&device->store, device->deployment, resource, mode, &change->loadings[kind],
				 &operation->error))
			return STEP_FAILED;
	}
	return STEP_DONE;
}

static enum step_result accept_initialised(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (operation_concerns(operation, runner_kind(runner)))
			runner_reset(runner);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind))
			retain_saver_accept(&device_of(operation)->retain, kind, &change_of(operation)->loadings[kind]);
	return STEP_DONE;
}

static enum step_result check_loaded(struct operation *operation)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (change_of(operation)->loadings[kind].is_damaged)
			return operation_fail(
				operation,
				"the retained values cannot be loaded: %s; 'reset --cold' takes the initial values",
				change_of(operation)->loadings[kind].damage.message);
	return retain_saver_check(&device_of(operation)->retain, operation);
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
		retain_saver_accept(&device->retain, kind, &(struct loading){ 0 });
	diagnostics_forget(&device->diagnostics);
	device_adopt(device, NULL);
	device->is_stored = false;
	*device->identity.name = '\0';
	diagnostics_note(&device->diagnostics, NOTE_TRANSITION + TRANSITION_RESET_ORIGINAL, "", "%s",
			 effect_of(operation)->name);
	return STEP_DONE;
}

static enum step_result erase_store(struct operation *operation)
{
	return step_from(store_erase(&device_of(operation)->store, &operation->error));
}

/* clang-format off */
#define SAVE_STEPS { step_flush_retained }, { step_await_retained }
#define MANUAL_STOP_STEPS { set_manual_stop }, { store_manual_stop, STEP_BLOCKS }, { report_manual_stop }
#define INITIALISE_STEPS { step_stop_tasks }, FORCING_END_STEPS, SAVE_STEPS, { check_if_warm }, { clear_reports }, \
	{ initialise, STEP_BLOCKS }, { accept_initialised }, SAVE_STEPS
#define RESUME_STEP { step_resume_tasks, STEP_EVEN_IF_FAILED }

static const struct step stop_steps[] = {
	{ check }, { step_stop_tasks }, MANUAL_STOP_STEPS, SAVE_STEPS, RESUME_STEP, { 0 } };
static const struct step start_steps[] = {
	{ check }, { acknowledge_faults }, MANUAL_STOP_STEPS, RESUME_STEP, { 0 } };
static const struct step step_steps[] = {
	{ check }, { acknowledge_faults }, { step_next_task }, { check_step }, { 0 } };
static const struct step restart_steps[] = {
	{ check }, INITIALISE_STEPS, MANUAL_STOP_STEPS, { check_loaded }, RESUME_STEP, { 0 } };
static const struct step reset_steps[] = {
	{ check }, INITIALISE_STEPS, { restart_sections }, { check_loaded }, RESUME_STEP, { 0 } };
static const struct step original_steps[] = {
	{ step_stop_tasks }, FORCING_END_STEPS, { step_await_retained }, { stop_sections }, { drop_project },
	{ set_manual_stop }, { erase_store, STEP_BLOCKS }, RESUME_STEP, { 0 } };
static const struct step exit_steps[] = {
	{ step_stop_tasks }, { collect_reports }, FORCING_END_STEPS, { stop_sections }, SAVE_STEPS, { step_check_retained },
	{ 0 } };
/* clang-format on */

static void queue_change(struct device *device, struct change change, unsigned kinds, struct completion completion)
{
	static const struct step *const steps[TRANSITION_COUNT] = {
		[TRANSITION_STOP] = stop_steps,
		[TRANSITION_START] = start_steps,
		[TRANSITION_STEP] = step_steps,
		[TRANSITION_RESTART_WARM] = restart_steps,
		[TRANSITION_RESTART_COLD] = restart_steps,
		[TRANSITION_RESET_WARM] = reset_steps,
		[TRANSITION_RESET_COLD] = reset_steps,
		[TRANSITION_RESET_ORIGINAL] = original_steps,
	};
	struct operation *operation = device_operation(device, steps[change.transition], sizeof(change), completion);
	*change_of(operation) = change;
	if (change.transition < TRANSITION_RESET_WARM)
		operation->kinds = kinds;
	operation_queue(operation);
}

void transition_request(struct device *device, enum transition transition, unsigned kinds, struct completion completion)
{
	queue_change(device, (struct change){ transition, transition == TRANSITION_STOP ? "by a command" : NULL },
		     kinds, completion);
}

void transition_stop(struct device *device, unsigned kinds, const char *cause)
{
	queue_change(device, (struct change){ TRANSITION_STOP, cause }, kinds, (struct completion){ 0 });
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
	operation_queue(device_operation(device, exit_steps, 0, completion));
	device->operations.closed = true;
}
