#include "runtime/device/stop.h"

#include <stdlib.h>

#include "runtime/device/steps.h"
#include "runtime/storage/timer.h"

/* How long the answer waits for the disk, so that a script may switch the power off after it. */
#define STORE_TIMEOUT_NS SECONDS(2)

/* Two operations share it: one stops the tasks, and the next stores that. */
struct stop {
	struct device *device;
	const char *cause;
	struct completion completion; /* zeroed once it has been called */
	struct event *timer;
	bool has_halted;
	unsigned unfinished;
};

static struct stop *stop_of(struct operation *operation)
{
	return operation->completion.context;
}

static void answer(struct stop *stop, const struct error *error)
{
	struct completion completion = stop->completion;
	stop->completion = (struct completion){ 0 };
	if (completion.done)
		completion.done(completion.context, error, NULL);
}

static void answer_without_disk(UNUSED evutil_socket_t descriptor, UNUSED short what, void *stop)
{
	answer(stop, NULL);
}

static enum step_result halt(struct operation *operation)
{
	struct device *device = device_of(operation);
	if (!step_check_transition(operation, TRANSITION_STOP))
		return STEP_FAILED;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (!operation_concerns(operation, kind))
			continue;
		device->stopped[kind] = stop_of(operation)->cause;
		device->last_stop[kind] = operation->number;
	}
	operation_post_all(operation, runner_stop, NULL);
	return STEP_DONE;
}

static void release(struct stop *stop)
{
	if (--stop->unfinished)
		return;
	timer_free(stop->timer);
	free(stop);
}

static void finish_halt(void *context, const struct error *error, UNUSED const void *result)
{
	struct stop *stop = context;
	stop->has_halted = !error;
	if (error)
		answer(stop, error);
	else
		timer_start(stop->timer, device_disk_wait_ns(stop->device) > STORE_TIMEOUT_NS ? 0 : STORE_TIMEOUT_NS);
	release(stop);
}

static enum step_result skip_unless_halted(struct operation *operation)
{
	return stop_of(operation)->has_halted ? STEP_DONE : STEP_LAST;
}

static void finish_storing(void *stop, const struct error *error, UNUSED const void *result)
{
	answer(stop, error);
	release(stop);
}

void stop_request(struct device *device, unsigned kinds, const char *cause, struct completion completion)
{
	static const struct step halt_steps[] = { { halt }, { step_report_stopped }, { 0 } };
	static const struct step store_steps[] = { { skip_unless_halted }, STORE_STOP_STEPS, SAVE_STEPS, { 0 } };
	struct stop *stop = memory_allocate(1, sizeof(*stop));
	*stop = (struct stop){ device, cause, completion, evtimer_new(device->events, answer_without_disk, stop),
			       .unfinished = 2 };
	struct operation *halting = device_operation(device, halt_steps, 0, (struct completion){ finish_halt, stop });
	struct operation *storing = device_operation(device, store_steps, sizeof(struct stored_stop),
						     (struct completion){ finish_storing, stop });
	halting->kinds = storing->kinds = kinds;
	halting->overtaking = OVERTAKES_ALWAYS;
	operation_queue(halting);
	operation_queue(storing);
}
