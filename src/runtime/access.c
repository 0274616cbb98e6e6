#include "runtime/access.h"

#include "engine/value.h"

enum {
	MOST_BYTES_READ = 16 << 20
};

struct wanted {
	struct target target;
	const struct task *home; /* NULL for an address */
	uint8_t *value;
};

struct getting {
	struct readings readings;
	struct wanted *wanted; /* one for each reading */
};

struct setting {
	const char *name, *literal;
	struct patch patches[2];
	uint32_t patch_count;
};

bool access_find(struct operation *operation, const char *name, struct target *target)
{
	struct deployment *deployment = operation->device->deployment;
	if (!deployment)
		return error_set(&operation->error, "the device has no project");
	return target_find(deployment->application, name, &operation->arena, target, &operation->error);
}

static void read_from(struct getting *getting, const struct task *home)
{
	for (uint32_t index = 0; index < getting->readings.list.count; index++)
		if (getting->wanted[index].home == home)
			getting->readings.list.items[index].is_valid =
				target_read(&getting->wanted[index].target, getting->wanted[index].value);
}

static void read_variables(struct runner *runner, void *context)
{
	task_refresh(runner->task);
	if (atomic_load(&runner->state) == TASK_RUNNING)
		task_clamp(runner->task);
	read_from(((struct operation *)context)->data, runner->task);
}

static enum step_result find_wanted(struct operation *operation)
{
	struct getting *getting = operation->data;
	size_t total = 0;
	for (uint32_t index = 0; index < getting->readings.list.count; index++) {
		struct reading *reading = &getting->readings.list.items[index];
		struct wanted *wanted = &getting->wanted[index];
		const struct target *target = &wanted->target;
		if (!access_find(operation, reading->name, &wanted->target))
			return STEP_FAILED;
		total += target->size;
		if (total > MOST_BYTES_READ)
			return operation_fail(operation, "%s: more than %d MiB at once; ask for a part", target->name,
					      MOST_BYTES_READ >> 20);
		wanted->home = target->resource ? target_home(target) : NULL;
		wanted->value = arena_allocate(&operation->arena, target->size, 1);
		reading->name = target->name;
		reading->has_validity = !target->resource || target->variable.valid_offset != IR_NONE;
		reading->is_forced = forcing_find(operation->device, target);
	}
	return STEP_DONE;
}

static enum step_result post_reads(struct operation *operation)
{
	struct getting *getting = operation->data;
	for (const struct wanted *wanted = getting->wanted; wanted < getting->wanted + getting->readings.list.count;
	     wanted++)
		if (wanted->home)
			operation_post(operation, deployment_runner(operation->device->deployment, wanted->home),
				       read_variables, false);
	return STEP_DONE;
}

static enum step_result read_addresses(struct operation *operation)
{
	read_from(operation->data, NULL);
	return STEP_DONE;
}

static enum step_result format_readings(struct operation *operation)
{
	struct getting *getting = operation->data;
	struct text text = { 0 };
	for (uint32_t index = 0; index < getting->readings.list.count; index++) {
		struct reading *reading = &getting->readings.list.items[index];
		const struct target *target = &getting->wanted[index].target;
		value_format(target->module, target->type, getting->wanted[index].value, &text);
		reading->literal = arena_copy_text(&operation->arena, text_string(&text));
		text_cut(&text, 0);
		value_format_type(target->module, target->type, &text);
		reading->type = arena_copy_text(&operation->arena, text_string(&text));
		text_cut(&text, 0);
	}
	text_release(&text);
	operation->result = &getting->readings;
	return STEP_DONE;
}

void access_get(struct device *device, const char *const *names, uint32_t count, struct completion completion)
{
	static const struct step steps[] = {
		{ find_wanted }, { post_reads }, { read_addresses }, { format_readings, STEP_BLOCKS }, { 0 }
	};
	struct operation *operation = operation_create(device, steps, sizeof(struct getting), completion);
	struct getting *getting = operation->data;
	getting->wanted = ARENA_ARRAY(&operation->arena, struct wanted, count);
	for (uint32_t index = 0; index < count; index++)
		LIST_PUSH(&operation->arena, getting->readings.list,
			  (struct reading){ arena_copy_text(&operation->arena, names[index]) });
	operation->patience_ns = ACCESS_PATIENCE_NS;
	operation_queue(operation);
}

static void write_variable(struct runner *runner, void *context)
{
	const struct setting *setting = ((struct operation *)context)->data;
	task_patch(runner->task, setting->patches, setting->patch_count);
}

static enum step_result post_write(struct operation *operation)
{
	struct setting *setting = operation->data;
	struct device *device = operation->device;
	struct target target;
	if (!access_find(operation, setting->name, &target) ||
	    !target_parse(&target, setting->literal, &operation->arena, &setting->patches[setting->patch_count++],
			  &operation->error))
		return STEP_FAILED;
	if (!target.resource)
		return step_from(target_write_address(&target, setting->patches, &operation->error));
	if (target.resource->image->kind == IMAGE_RESOURCE_FS)
		return operation_fail(operation, "%s belongs to the FS resource, whose variables can only be forced",
				      target.name);
	const struct force *force = forcing_find(device, &target);
	if (force)
		return operation_fail(operation, "%s is forced; 'unforce %s' first", force->name, force->name);
	const struct image_mapping *feeder = target_feeder(device->deployment->application, &target);
	if (feeder)
		return operation_fail(operation,
				      "%s is mapped from %s, which would overwrite it; set that instead, or force it",
				      feeder->sink.address, feeder->source.address);
	if (target.variable.valid_offset != IR_NONE)
		setting->patches[setting->patch_count++] = target_valid_patch(&target, true, &operation->arena);
	operation_post(operation, deployment_runner(device->deployment, target_home(&target)), write_variable, true);
	return STEP_DONE;
}

void access_set(struct device *device, const char *name, const char *literal, struct completion completion)
{
	static const struct step steps[] = { { post_write }, { 0 } };
	struct operation *operation = operation_create(device, steps, sizeof(struct setting), completion);
	*(struct setting *)operation->data = (struct setting){ arena_copy_text(&operation->arena, name),
							       arena_copy_text(&operation->arena, literal) };
	operation->patience_ns = ACCESS_PATIENCE_NS;
	operation_queue(operation);
}
