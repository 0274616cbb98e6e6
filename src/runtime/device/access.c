#include "runtime/device/access.h"

#include <stdlib.h>

/* Other operations get their turn after the names have been looked up for this long. */
#define LOOK_UP_SLICE_NS MS(20)

enum {
	/* Beyond this, further requests wait for the next operation. */
	BYTES_AT_ONCE = 16 << 20
};

struct read_request {
	struct device *device;
	struct readout *readout;
	worker_function *use;
	struct completion completion;
	bool is_deferred, is_done;
	uint64_t generation; /* of the deployment in which its names were looked up */
	enum readout_progress progress;
	struct error error;
	struct read_request *next;
};

struct setting {
	const char *name, *literal;
	struct target target;
	struct patch patches[2];
	uint32_t patch_count;
};

#define EACH_REQUEST(request, operation) \
	for (struct read_request * (request) = (operation)->data; (request); (request) = (request)->next)

static bool takes_part(const struct read_request *request)
{
	return request->progress == READOUT_READY && !request->is_deferred;
}

static enum step_result close_reading(struct operation *operation)
{
	struct device *device = device_of(operation);
	device->open_reading = NULL;
	EACH_REQUEST(request, operation)
	{
		if (request->generation != device->host.generation) {
			readout_reset(request->readout);
			request->progress = READOUT_UNFINISHED;
		}
		request->generation = device->host.generation;
	}
	return STEP_DONE;
}

static enum step_result prepare_readouts(struct operation *operation)
{
	int64_t deadline_ns = clock_monotonic_ns() + LOOK_UP_SLICE_NS;
	size_t taken = 0;
	EACH_REQUEST(request, operation)
	{
		if (request->progress == READOUT_UNFINISHED)
			request->progress = readout_prepare(request->readout, operation_deployment(operation),
							    deadline_ns, &request->error);
		request->is_deferred = request->progress == READOUT_UNFINISHED ||
				       (request->progress == READOUT_READY && taken > BYTES_AT_ONCE);
		if (!takes_part(request))
			continue;
		taken += readout_size(request->readout);
		if (!readout_make_room(request->readout, &request->error))
			request->progress = READOUT_FAILED;
	}
	return STEP_DONE;
}

static void copy_variables(struct runner *runner, void *context)
{
	runner_prepare_reading(runner);
	EACH_REQUEST(request, (struct operation *)context)
	if (takes_part(request))
		readout_copy_task(request->readout, runner);
}

static enum step_result post_reads(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		EACH_REQUEST(request, operation)
	if (takes_part(request) && readout_needs(request->readout, runner))
		operation_post(operation, runner, copy_variables, false);
	return STEP_DONE;
}

static enum step_result copy_areas(struct operation *operation)
{
	EACH_REQUEST(request, operation)
	{
		if (!takes_part(request))
			continue;
		readout_copy_areas(request->readout);
		for (const struct force *force = device_of(operation)->forcing.first; force; force = force->next)
			readout_mark_forced(request->readout, force->kind, force->forced_values[0].patch.offset,
					    force->forced_values[0].patch.size);
	}
	return STEP_DONE;
}

static enum step_result use_readouts(struct operation *operation)
{
	EACH_REQUEST(request, operation)
	{
		request->is_done = takes_part(request) && readout_is_whole(request->readout);
		if (request->is_done)
			request->use(request->completion.context);
	}
	return STEP_DONE;
}

static void queue_read_request(struct read_request *request);

static void complete_read_requests(void *context, const struct error *error, UNUSED const void *result)
{
	for (struct read_request *request = context, *next; request; request = next) {
		next = request->next;
		if (request->is_deferred) {
			queue_read_request(request);
			continue;
		}
		request->completion.done(request->completion.context,
					 request->is_done                      ? NULL
					 : request->progress == READOUT_FAILED ? &request->error
									       : error,
					 NULL);
		free(request);
	}
}

/* Reading takes up to a cycle, so all who ask before an operation begins share it. */
static void queue_read_request(struct read_request *request)
{
	static const struct step steps[] = { { close_reading },
					     { prepare_readouts, STEP_BLOCKS },
					     { post_reads },
					     { copy_areas, STEP_EVEN_IF_FAILED },
					     { use_readouts, STEP_BLOCKS | STEP_EVEN_IF_FAILED },
					     { 0 } };
	struct device *device = request->device;
	struct operation *operation = device->open_reading;
	if (!operation)
		operation = device_operation(device, steps, 0, (struct completion){ complete_read_requests });
	request->is_deferred = false;
	request->next = operation->completion.context;
	operation->data = operation->completion.context = request;
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation->overtaking = OVERTAKES_ALWAYS;
	if (device->open_reading)
		return;
	device->open_reading = device->operations.closed ? NULL : operation;
	operation_queue(operation);
}

void access_read(struct device *device, struct readout *readout, worker_function *use, struct completion completion)
{
	queue_read_request(
		memory_copy(&(struct read_request){ device, readout, use, completion, .progress = READOUT_UNFINISHED },
			    sizeof(struct read_request)));
}

static void write_variable(struct runner *runner, void *context)
{
	const struct setting *setting = ((struct operation *)context)->data;
	task_patch(runner->task, setting->patches, setting->patch_count);
}

static bool write_address(struct operation *operation, const struct target *target, const struct patch *patch)
{
	struct error *error = &operation->error;
	const struct pss4k_area *layout = target->area->layout;
	const struct hosted_section *hosted = host_find_section(&device_of(operation)->host, target->section);
	if (!target_is_writable(target, error))
		return false;
	if (hosted && hosted->instance && section_plugin(target->section->section)->set) {
		uint8_t *data = arena_allocate(&operation->arena, layout->size, 2), *mask = data + layout->size;
		target_lay_out(target, patch, data, mask);
		return section_set(hosted->instance, (uint32_t)(target->area - target->section->areas), data, mask,
				   error) ||
		       error_prefix(error, "%s", target->name);
	}
	if (layout->failsafe)
		return error_set(error, "%s is FS data, which can only be forced", target->name);
	return target_write_address(target, patch, error);
}

static enum step_result parse_setting(struct operation *operation)
{
	struct setting *setting = operation->data;
	return step_from(operation_find(operation, setting->name, &setting->target) &&
			 target_parse(&setting->target, setting->literal, &operation->arena,
				      &setting->patches[setting->patch_count++], &operation->error));
}

static enum step_result post_write(struct operation *operation)
{
	struct setting *setting = operation->data;
	struct device *device = device_of(operation);
	const struct target target = setting->target;
	if (!target.resource)
		return step_from(write_address(operation, &target, setting->patches));
	if (target.resource->image->kind == IMAGE_RESOURCE_FS)
		return operation_fail(operation, "%s belongs to the FS resource, whose variables can only be forced",
				      target.name);
	const struct force *force = forcing_find(&device->forcing, &target);
	if (force)
		return operation_fail(operation, "%s is forced; 'unforce %s' first", force->name, force->name);
	const struct image_mapping *input_mapping = target_input_mapping(device->deployment->application, &target);
	if (input_mapping)
		return operation_fail(operation,
				      "%s is mapped from %s, which would overwrite it; set that instead, or force it",
				      input_mapping->sink.address, input_mapping->source.address);
	if (target.variable.valid_offset != IR_NONE)
		setting->patches[setting->patch_count++] = target_valid_patch(&target, true, &operation->arena);
	operation_post(operation, deployment_runner(device->deployment, target_home(&target)), write_variable, true);
	return STEP_DONE;
}

void access_set(struct device *device, const char *name, const char *literal, struct completion completion)
{
	static const struct step steps[] = { { parse_setting, STEP_BLOCKS }, { post_write }, { 0 } };
	struct operation *operation = device_operation(device, steps, sizeof(struct setting), completion);
	*(struct setting *)operation->data = (struct setting){ arena_copy_text(&operation->arena, name),
							       arena_copy_text(&operation->arena, literal) };
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation->overtaking = OVERTAKES_TO_WRITE;
	operation_queue(operation);
}
