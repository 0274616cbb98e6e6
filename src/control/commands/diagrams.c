/* The commands that show diagrams, and what their code has recorded. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/commands/commands.h"
#include "engine/value.h"
#include "engine/watch.h"

enum {
	MOST_PROBES = 20000
};

static json_t *read_diagrams(const struct request *request, struct error *error)
{
	const struct application *application = request_application(request, error);
	const char *name = request_text(request, "name");
	if (!application)
		return NULL;
	if (name) {
		const struct image_drawing *drawing = image_find_drawing(application->image, name, error);
		return drawing ? json_pack("{so}", "svg", json_text(drawing->svg)) : NULL;
	}
	json_t *list = json_array();
	LIST_EACH(drawing, application->image->drawings)
		json_array_append_new(list, json_pack("{so so so}", "name", json_text(drawing->name), "language",
						      json_text(drawing->language), "type", json_text(drawing->owner)));
	return json_pack("{so}", "diagrams", list);
}

void command_diagrams(struct request *request)
{
	request_inspect(request, read_diagrams);
}

struct sampling {
	struct request *request;
	const struct image_drawing *drawing;
	const struct ir_module *module;
	const struct ir_type *owner;
	uint32_t offset;       /* of the instance's part that the drawing is about */
	uint32_t watch;        /* the offset of its enum watch in that part; IR_NONE if it always records */
	uint32_t first, count; /* of the probes */
	uint64_t *values;
	bool is_running, is_recorded;
	uint32_t faulted; /* an element, or IR_NONE */
};

/* An instance of a derived block holds the owner as its base part. */
static bool find_owner(struct sampling *sampling, const struct target *target)
{
	const struct ir_type *types = target->module->types.items, *type = &types[target->type];
	sampling->offset = target->variable.offset;
	while (type && !(type->name && names_equal(type->name, sampling->drawing->owner))) {
		const struct ir_field *base = NULL;
		for (uint32_t index = 0; index < type->field_count; index++)
			base = type->fields[index].flags & IR_FIELD_BASE ? &type->fields[index] : base;
		sampling->offset += base ? base->offset : 0;
		type = base ? &types[base->type] : NULL;
	}
	sampling->owner = type;
	return type;
}

static uint32_t find_watch(const struct ir_type *owner, const char *diagram)
{
	size_t length = strlen(WATCH_FIELD_PREFIX);
	for (uint32_t index = 0; index < owner->field_count; index++) {
		const struct ir_field *field = &owner->fields[index];
		if (field->type == IR_USINT && strncmp(field->name, WATCH_FIELD_PREFIX, length) == 0 &&
		    strcmp(field->name + length, diagram) == 0)
			return field->offset;
	}
	return IR_NONE;
}

/* Returns whether the instance's last call was recorded. */
static bool renew_watch(struct task *task, uint32_t offset)
{
	bool is_recorded = task->memory[offset] == WATCH_RECORDING || task->memory[offset] == WATCH_RENEWED;
	task_write(task, offset, &(uint8_t){ is_recorded ? WATCH_RENEWED : WATCH_REQUESTED }, 1);
	return is_recorded;
}

static void take_samples(struct runner *runner, void *context)
{
	struct sampling *sampling = ((struct operation *)context)->data;
	const struct ir_place *place = runner->task->fault.place;
	enum task_state state = atomic_load(&runner->state);
	sampling->is_running = state == TASK_RUNNING;
	if (state >= TASK_FAULTED && place && place->diagram && strcmp(place->diagram, sampling->drawing->name) == 0)
		sampling->faulted = place->element;
	task_refresh(runner->task);
	sampling->is_recorded =
		sampling->watch == IR_NONE || renew_watch(runner->task, sampling->offset + sampling->watch);
	for (uint32_t index = 0; index < sampling->count; index++) {
		const struct image_drawing_probe *probe = &sampling->drawing->probes.items[sampling->first + index];
		uint32_t size = ir_kinds[probe->kind].size;
		if ((uint64_t)probe->offset + size <= sampling->owner->size)
			memcpy(&sampling->values[index], runner->task->memory + sampling->offset + probe->offset, size);
	}
}

static enum step_result post_sampling(struct operation *operation)
{
	struct sampling *sampling = operation->data;
	const struct request *request = sampling->request;
	struct target target = { 0 };
	if (!operation_find(operation, request_text(request, "instance"), &target))
		return STEP_FAILED;
	sampling->drawing = image_find_drawing(operation_deployment(operation)->image, request_text(request, "name"),
					       &operation->error);
	if (!sampling->drawing)
		return STEP_FAILED;
	if (!target.resource || !sampling->drawing->owner || !find_owner(sampling, &target))
		return operation_fail(operation, "%s is no instance of %s", target.name, sampling->drawing->name);
	int64_t all = sampling->drawing->probes.count, skip = request_integer(request, "skip", 0);
	int64_t limit = MIN(request_integer(request, "limit", MOST_PROBES), MOST_PROBES);
	sampling->first = (uint32_t)MAX(MIN(skip, all), 0);
	sampling->count = (uint32_t)MAX(MIN(limit, all - sampling->first), 0);
	sampling->values = ARENA_ARRAY(&operation->arena, uint64_t, sampling->count);
	sampling->module = target.module;
	sampling->watch = find_watch(sampling->owner, sampling->drawing->name);
	operation_post(operation, deployment_runner(operation_deployment(operation), target_home(&target)),
		       take_samples, false);
	return STEP_DONE;
}

static uint32_t type_of(const struct ir_module *module, const struct image_drawing_probe *probe)
{
	for (uint32_t index = 0; probe->enumeration && index < module->types.count; index++) {
		const struct ir_type *type = &module->types.items[index];
		if (type->enumerator_count && type->kind == probe->kind && type->name &&
		    names_equal(type->name, probe->enumeration))
			return index;
	}
	return probe->kind;
}

static json_t *value_json(const struct sampling *sampling, uint32_t index)
{
	const struct image_drawing_probe *probe = &sampling->drawing->probes.items[sampling->first + index];
	const uint8_t *bytes = (const uint8_t *)&sampling->values[index];
	if (probe->kind == IR_BOOL)
		return json_boolean(*bytes & probe->mask);
	struct text literal = { 0 };
	value_format(sampling->module, type_of(sampling->module, probe), bytes, &literal);
	json_t *value = json_text(text_string(&literal));
	text_release(&literal);
	return value;
}

static int compare_offsets(const void *one, const void *other)
{
	uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;
	return (a > b) - (a < b);
}

/* Records are the owner's transient fields. The outputs of blocks are not, and are always up to date. */
static void clear_unrecorded(const struct sampling *sampling, struct arena *arena, json_t *values)
{
	const struct ir_type *owner = sampling->owner;
	uint32_t *offsets = ARENA_ARRAY(arena, uint32_t, owner->field_count), count = 0;
	for (uint32_t index = 0; index < owner->field_count; index++)
		if (owner->fields[index].flags & IR_FIELD_TRANSIENT)
			offsets[count++] = owner->fields[index].offset;
	qsort(offsets, count, sizeof(*offsets), compare_offsets);
	for (uint32_t index = 0; index < sampling->count; index++)
		if (bsearch(&sampling->drawing->probes.items[sampling->first + index].offset, offsets, count,
			    sizeof(*offsets), compare_offsets))
			json_array_set_new(values, index, json_null());
}

static enum step_result make_answer(struct operation *operation)
{
	const struct sampling *sampling = operation->data;
	json_t *values = json_array();
	for (uint32_t index = 0; index < sampling->count; index++)
		json_array_append_new(values, value_json(sampling, index));
	if (!sampling->is_recorded)
		clear_unrecorded(sampling, &operation->arena, values);
	operation->result = json_pack("{so sb sb so}", "values", values, "recorded", sampling->is_recorded, "running",
				      sampling->is_running, "faulted",
				      sampling->faulted == IR_NONE ? json_null() : json_integer(sampling->faulted));
	return STEP_DONE;
}

static void reply_state(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	if (!request_refuse(request, error))
		request->reply(request, API_DONE, (json_t *)result);
}

static void read_state(struct request *request)
{
	static const struct step steps[] = { { post_sampling }, { make_answer, STEP_BLOCKS }, { 0 } };
	struct operation *operation = device_operation(request->device, steps, sizeof(struct sampling),
						       (struct completion){ reply_state, request });
	*(struct sampling *)operation->data = (struct sampling){ request, .faulted = IR_NONE };
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation_queue(operation);
}

void command_diagram_state(struct request *request)
{
	request_schedule(request, read_state);
}
