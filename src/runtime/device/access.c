#include "runtime/device/access.h"

#include "engine/evaluate.h"
#include "engine/value.h"

enum {
	MOST_BYTES_READ = 16 << 20
};

struct wanted {
	struct target target;
	const struct task *home; /* NULL for an address */
	uint8_t *value;
	bool is_read, is_left_out;
};

struct read_request {
	struct readings readings;
	struct wanted *wanted; /* one for each reading */
	struct completion completion;
	bool is_watching, failed, is_formatted;
	struct error error;
	struct read_request *next;
};

struct setting {
	const char *name, *literal;
	struct patch patches[2];
	uint32_t patch_count;
};

static void read_from(struct read_request *first, const struct task *home)
{
	for (struct read_request *request = first; request; request = request->next)
		for (uint32_t index = 0; !request->failed && index < request->readings.list.count; index++) {
			struct wanted *wanted = &request->wanted[index];
			if (wanted->home != home || wanted->is_left_out)
				continue;
			request->readings.list.items[index].is_valid = target_read(&wanted->target, wanted->value);
			wanted->is_read = true;
		}
}

static void read_variables(struct runner *runner, void *context)
{
	runner_prepare_reading(runner);
	read_from(((struct operation *)context)->data, runner->task);
}

static bool find_quietly(struct operation *operation, const char *name, struct target *target)
{
	return deployment_find(operation_deployment(operation), name, &operation->arena, target, NULL);
}

static bool has_parts(const struct target *target)
{
	enum ir_kind kind = target->module->types.items[target->type].kind;
	return kind == IR_ARRAY || kind == IR_STRUCT;
}

static bool find_wanted(struct operation *operation, struct read_request *request)
{
	size_t total = 0;
	for (uint32_t index = 0; index < request->readings.list.count; index++) {
		struct reading *reading = &request->readings.list.items[index];
		struct wanted *wanted = &request->wanted[index];
		const struct target *target = &wanted->target;
		bool found = request->is_watching ? find_quietly(operation, reading->name, &wanted->target)
						  : operation_find(operation, reading->name, &wanted->target);
		wanted->is_left_out = request->is_watching && (!found || has_parts(target));
		if (wanted->is_left_out)
			continue;
		if (!found)
			return error_set(&request->error, "%s", operation->error.message);
		total += target->size;
		if (total > MOST_BYTES_READ)
			return error_set(&request->error, "%s: more than %d MiB at once; ask for a part", target->name,
					 MOST_BYTES_READ >> 20);
		wanted->home = target->resource ? target_home(target) : NULL;
		wanted->value = arena_allocate(&operation->arena, target->size, 1);
		reading->name = target->name;
		reading->has_validity = !target->resource || target->variable.valid_offset != IR_NONE;
		reading->is_forced = forcing_find(&device_of(operation)->forcing, target);
	}
	return true;
}

static enum step_result post_reads(struct operation *operation)
{
	struct device *device = device_of(operation);
	device->open_reading = NULL;
	for (struct read_request *request = operation->data; request; request = request->next)
		request->failed = !find_wanted(operation, request);
	for (const struct read_request *request = operation->data; request; request = request->next)
		for (uint32_t index = 0; !request->failed && index < request->readings.list.count; index++)
			if (request->wanted[index].home)
				operation_post(operation,
					       deployment_runner(device->deployment, request->wanted[index].home),
					       read_variables, false);
	return STEP_DONE;
}

static enum step_result read_addresses(struct operation *operation)
{
	read_from(operation->data, NULL);
	return STEP_DONE;
}

static bool format_reading(struct operation *operation, const struct read_request *request, uint32_t index)
{
	const struct wanted *wanted = &request->wanted[index];
	struct reading *reading = &request->readings.list.items[index];
	if (!wanted->is_read)
		return wanted->is_left_out;
	struct text text = { 0 };
	value_format(wanted->target.module, wanted->target.type, wanted->value, &text);
	reading->kind = wanted->target.module->types.items[wanted->target.type].kind;
	if ((int)reading->kind < IR_SCALAR_COUNT)
		reading->number = ir_value_load_number(reading->kind, wanted->value);
	reading->literal = arena_copy_text(&operation->arena, text_string(&text));
	if (!request->is_watching) {
		text_cut(&text, 0);
		value_format_type(wanted->target.module, wanted->target.type, &text);
		reading->type = arena_copy_text(&operation->arena, text_string(&text));
	}
	text_release(&text);
	return true;
}

static enum step_result format_readings(struct operation *operation)
{
	for (struct read_request *request = operation->data; request; request = request->next) {
		for (uint32_t index = 0; !request->failed && index < request->readings.list.count; index++)
			if (!format_reading(operation, request, index))
				request->failed = !error_set(&request->error, "%s", operation->error.message);
		request->is_formatted = true;
	}
	return STEP_DONE;
}

static void complete_read_requests(void *context, const struct error *error, UNUSED const void *result)
{
	for (const struct read_request *request = context; request; request = request->next)
		request->completion.done(request->completion.context,
					 !request->is_formatted ? error
					 : request->failed      ? &request->error
								: NULL,
					 &request->readings);
}

/* Reading takes up to a cycle, so all who ask before an operation begins share it. */
static void ask(struct device *device, const char *const *names, uint32_t count, bool is_watching,
		struct completion completion)
{
	static const struct step steps[] = { { post_reads },
					     { read_addresses, STEP_EVEN_IF_FAILED },
					     { format_readings, STEP_BLOCKS | STEP_EVEN_IF_FAILED },
					     { 0 } };
	struct operation *operation = device->open_reading;
	if (!operation)
		operation = device_operation(device, steps, 0, (struct completion){ complete_read_requests });
	struct read_request *request = ARENA_NEW(&operation->arena, struct read_request);
	request->completion = completion;
	request->is_watching = is_watching;
	request->wanted = ARENA_ARRAY(&operation->arena, struct wanted, count);
	for (uint32_t index = 0; index < count; index++)
		LIST_PUSH(&operation->arena, request->readings.list,
			  (struct reading){ arena_copy_text(&operation->arena, names[index]) });
	request->next = operation->completion.context;
	operation->data = operation->completion.context = request;
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation->overtaking = OVERTAKES_ALWAYS;
	if (device->open_reading)
		return;
	device->open_reading = device->operations.closed ? NULL : operation;
	operation_queue(operation);
}

void access_get(struct device *device, const char *const *names, uint32_t count, struct completion completion)
{
	ask(device, names, count, false, completion);
}

void access_watch(struct device *device, const char *const *names, uint32_t count, struct completion completion)
{
	ask(device, names, count, true, completion);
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

static enum step_result post_write(struct operation *operation)
{
	struct setting *setting = operation->data;
	struct device *device = device_of(operation);
	struct target target = { 0 };
	if (!operation_find(operation, setting->name, &target) ||
	    !target_parse(&target, setting->literal, &operation->arena, &setting->patches[setting->patch_count++],
			  &operation->error))
		return STEP_FAILED;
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
	static const struct step steps[] = { { post_write }, { 0 } };
	struct operation *operation = device_operation(device, steps, sizeof(struct setting), completion);
	*(struct setting *)operation->data = (struct setting){ arena_copy_text(&operation->arena, name),
							       arena_copy_text(&operation->arena, literal) };
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation->overtaking = OVERTAKES_TO_WRITE;
	operation_queue(operation);
}
