#include "image/verify.h"

#include <string.h>

#include "base/encoding.h"
#include "base/names.h"
#include "engine/engine.h"
#include "engine/variable.h"
#include "image/alarm_chunks.h"
#include "image/overlap.h"

struct verifier {
	const struct image *image;
	struct error *error;
	struct arena arena;
	struct variable_index *variables[IMAGE_RESOURCE_KIND_COUNT]; /* beside the resources */
	struct name_map program_tasks[IMAGE_RESOURCE_KIND_COUNT];
};

/* The bits that an end may touch. */
struct bounds {
	uint64_t start, end;
};

static bool is_within(int64_t value, int64_t min, int64_t max)
{
	return value >= min && value <= max;
}

static bool is_text(const char *text)
{
	return utf8_is_valid(text, strlen(text));
}

static bool is_name(const char *text)
{
	return *text && !text[strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.")];
}

static bool find_variable(struct verifier *verifier, uint32_t resource, const char *path, uint32_t task,
			  struct variable *variable)
{
	if (resource >= verifier->image->resources.count)
		return error_set(verifier->error, "'%.100s' is in a resource that does not exist", path);
	if (!variable_find(verifier->variables[resource], path, variable, NULL, verifier->error))
		return false;
	const struct image_resource *owner = &verifier->image->resources.items[resource];
	const struct ir_field *field = &owner->module->types.items[owner->module->root].fields[variable->root_field];
	const struct image_task *runner = name_map_get(&verifier->program_tasks[resource], field->name);
	return task == (runner ? (uint32_t)(runner - owner->tasks.items) : IR_NONE) ||
	       error_set(verifier->error, "'%.100s' is given the wrong task", path);
}

static bool check_flag(struct verifier *verifier, const struct image_flag *flag)
{
	struct variable variable = { 0 };
	if (!flag->path)
		return true;
	if (!find_variable(verifier, flag->resource, flag->path, flag->task, &variable))
		return false;
	const struct ir_module *module = verifier->image->resources.items[flag->resource].module;
	return (module->types.items[variable.type].kind == IR_BOOL && variable.offset == flag->offset) ||
	       error_set(verifier->error, "'%.100s' is not the BOOL that it is said to be", flag->path);
}

static bool check_task(struct verifier *verifier, uint32_t resource, struct image_task *task)
{
	bool has_start = is_within(task->cycle_ns, IMAGE_MIN_CYCLE_NS, IMAGE_MAX_CYCLE_NS) ||
			 (!task->cycle_ns && task->single.path);
	if (!is_name(task->name) || !has_start || task->watchdog_ns < task->cycle_ns ||
	    !is_within(task->watchdog_ns, IMAGE_MIN_CYCLE_NS, IMAGE_MAX_CYCLE_NS) ||
	    task->realtime_priority > IMAGE_MAX_REALTIME_PRIORITY ||
	    (task->single.path && task->single.resource != resource))
		return error_set(verifier->error, "a setting of task '%.100s' is out of range", task->name);
	LIST_EACH(program, task->programs) {
		struct variable variable;
		if (!variable_find(verifier->variables[resource], *program, &variable, NULL, verifier->error))
			return false;
		if (!(variable.flags & IR_FIELD_PROGRAM) || name_map_get(&verifier->program_tasks[resource], *program))
			return error_set(verifier->error, "'%.100s' is not a program of one task", *program);
		name_map_put(&verifier->program_tasks[resource], &verifier->arena, *program, task);
	}
	return true;
}

static bool check_resource(struct verifier *verifier, uint32_t index)
{
	struct image_resource *resource = &verifier->image->resources.items[index];
	if (!ir_verify(resource->module, verifier->error))
		return false;
	verifier->variables[index] = variable_index_create(resource->module);
	if (!is_within(resource->tasks.count, 1, IMAGE_MAX_TASKS) ||
	    resource->tasks.count != resource->module->entries.count)
		return error_set(verifier->error, "the tasks do not match the code");
	struct name_map names = { 0 };
	LIST_EACH(task, resource->tasks) {
		if (name_map_get(&names, task->name))
			return error_set(verifier->error, "two tasks are named '%.100s'", task->name);
		name_map_put(&names, &verifier->arena, task->name, task);
		if (!check_task(verifier, index, task))
			return false;
	}
	LIST_EACH(task, resource->tasks)
		if (!check_flag(verifier, &task->single))
			return false;
	return true;
}

static bool check_resources(struct verifier *verifier)
{
	const struct image_resource *resources = verifier->image->resources.items;
	uint32_t count = verifier->image->resources.count;
	if (count > IMAGE_RESOURCE_KIND_COUNT || (count == 2 && resources[0].kind == resources[1].kind))
		return error_set(verifier->error, "a device has one resource of each kind");
	for (uint32_t index = 0; index < count; index++)
		if (!check_resource(verifier, index))
			return error_prefix(verifier->error, "resource %s", image_resource_name(resources[index].kind));
	return true;
}

static bool check_sections(struct verifier *verifier)
{
	const struct image *image = verifier->image;
	if (image->sections.count > IMAGE_MAX_SECTIONS)
		return error_set(verifier->error, "it has more than %d sections", IMAGE_MAX_SECTIONS);
	struct name_map names = { 0 };
	for (uint32_t index = 0; index < image->sections.count; index++) {
		struct image_section *section = &image->sections.items[index];
		if (!is_name(section->name) || name_map_get(&names, section->name) ||
		    section->settings.kind != TREE_MAP)
			return error_set(verifier->error, "section %u is malformed or repeated", index + 1);
		name_map_put(&names, &verifier->arena, section->name, section);
	}
	return true;
}

static bool bound_variable(struct verifier *verifier, const struct image_end *end, bool is_sink, struct bounds *bounds)
{
	struct variable variable = { 0 };
	if (!find_variable(verifier, end->owner, end->address, end->task, &variable))
		return false;
	const struct ir_module *module = verifier->image->resources.items[end->owner].module;
	bounds->start = variable.offset * UINT64_C(8);
	bounds->end = bounds->start + module->types.items[variable.type].size * UINT64_C(8);
	return (end->valid_offset == (is_sink ? variable.valid_offset : IR_NONE) && !end->bool_size) ||
	       error_set(verifier->error, "its valid bit is in the wrong place");
}

static bool bound_area(struct verifier *verifier, const struct image_end *end, bool is_sink, struct bounds *bounds)
{
	const struct image *image = verifier->image;
	if (end->owner >= image->sections.count || end->area >= image->sections.items[end->owner].areas.count)
		return error_set(verifier->error, "its area does not exist");
	const struct image_area *area = &image->sections.items[end->owner].areas.items[end->area];
	*bounds = (struct bounds){ 0, area->size * UINT64_C(8) };
	if (end->task != IR_NONE || end->valid_offset != IR_NONE || (end->bool_size & (end->bool_size - 1)) ||
	    !is_text(end->address))
		return error_set(verifier->error, "it is malformed");
	return area->is_source != is_sink || error_set(verifier->error, "its area has the other direction");
}

static bool check_end(struct verifier *verifier, const struct image_mapping *mapping, bool is_sink)
{
	const struct image_end *end = is_sink ? &mapping->sink : &mapping->source;
	bool is_area = end->kind == IMAGE_END_AREA;
	struct bounds bounds = { 0 };
	if (!(is_area ? bound_area : bound_variable)(verifier, end, is_sink, &bounds))
		return false;
	for (const struct image_run *run = mapping->runs.items; run < mapping->runs.items + mapping->runs.count;
	     run++) {
		struct image_position position = is_sink ? run->sink : run->source;
		uint64_t start = position.offset * UINT64_C(8) + position.bit;
		uint64_t bits = end->bool_size ? end->bool_size * 8 : image_end_bits(end, run);
		if (!is_area && ir_kind_is(run->kind, IR_CLASS_STRING))
			bits += ir_kinds[run->kind].size * 8;
		bool is_bit = is_area && run->kind == IR_BOOL && !end->bool_size;
		if (!run->count || (position.bit && !is_bit) ||
		    (end->bool_size && (run->kind != IR_BOOL || run->count != 1 || mapping->runs.count != 1)))
			return error_set(verifier->error, "it is malformed");
		if (start < bounds.start || start + bits > bounds.end)
			return error_set(verifier->error, "its data lies outside '%.100s'", end->address);
	}
	return true;
}

static bool has_sound_scaling(const struct image_mapping *mapping)
{
	const struct image_end *raw = mapping->source.scaling ? &mapping->source : &mapping->sink;
	if (!raw->scaling)
		return true;
	LIST_EACH(run, mapping->runs)
		if (!ir_kind_is(run->kind, IMAGE_SCALED_CLASSES))
			return false;
	return raw->kind == IMAGE_END_AREA && image_scaling_is_sound(raw->scaling);
}

static bool check_mappings(struct verifier *verifier)
{
	for (uint32_t index = 0; index < verifier->image->mappings.count; index++) {
		const struct image_mapping *mapping = &verifier->image->mappings.items[index];
		if (!mapping->runs.count)
			return error_set(verifier->error, "mapping %u is empty", index + 1);
		if (!has_sound_scaling(mapping))
			return error_set(verifier->error, "the scaling of mapping %u is malformed", index + 1);
		if (!check_end(verifier, mapping, false) || !check_end(verifier, mapping, true))
			return error_prefix(verifier->error, "mapping %u", index + 1);
	}
	return !overlap_find(verifier->image, NULL, NULL) || error_set(verifier->error, "two mappings overlap");
}

static bool fits_mapping(const struct image *image, const struct image_enable *enable)
{
	const struct image_mapping *signal = &enable->signal;
	if (enable->mapping >= image->mappings.count || signal->runs.count != 1)
		return false;
	const struct image_mapping *mapping = &image->mappings.items[enable->mapping];
	const struct image_end *sink = &mapping->sink;
	const struct image_run *run = signal->runs.items;
	return sink->kind == IMAGE_END_AREA && image->sections.items[sink->owner].areas.items[sink->area].is_failsafe &&
	       signal->sink.kind == IMAGE_END_AREA && signal->sink.owner == sink->owner &&
	       signal->sink.area == sink->area && !signal->sink.bool_size && run->kind == IR_BOOL && run->count == 1 &&
	       memcmp(&run->sink, &mapping->runs.items[0].sink, sizeof(run->sink)) == 0;
}

static bool check_enables(struct verifier *verifier)
{
	const struct image *image = verifier->image;
	for (uint32_t index = 0; index < image->enables.count; index++) {
		const struct image_enable *enable = &image->enables.items[index];
		if (!fits_mapping(image, enable) || (index && enable->mapping <= enable[-1].mapping))
			return error_set(verifier->error, "enable %u is malformed", index + 1);
		if (!check_end(verifier, &enable->signal, false))
			return error_prefix(verifier->error, "enable %u", index + 1);
	}
	return true;
}

static bool check_messages(struct verifier *verifier)
{
	for (uint32_t index = 0; index < verifier->image->messages.count; index++) {
		struct image_message *message = &verifier->image->messages.items[index];
		bool is_right = message->when.path && message->priority &&
				message->remedies.count <= IMAGE_MAX_REMEDIES && is_text(message->text) &&
				is_text(message->equipment) && is_text(message->location);
		LIST_EACH(remedy, message->remedies)
			is_right &= is_text(*remedy);
		if (!is_right)
			return error_set(verifier->error, "message %u is malformed", index + 1);
		if (!check_flag(verifier, &message->when))
			return false;
	}
	return true;
}

static bool check_device(struct verifier *verifier)
{
	const struct image *image = verifier->image;
	if (!is_name(image->device) || !is_text(image->project) || !is_text(image->address) ||
	    !is_text(image->equipment) || !is_text(image->location))
		return error_set(verifier->error, "a name or text of the device is malformed");
	if (!is_within(image->retain_interval_ns, IMAGE_MIN_RETAIN_INTERVAL_NS, IMAGE_MAX_CYCLE_NS) ||
	    !is_within(image->realtime.priority, IMAGE_MIN_REALTIME_PRIORITY, IMAGE_MAX_REALTIME_PRIORITY) ||
	    !is_within(image->forcing.limit_ns, 0, IMAGE_MAX_FORCING_NS))
		return error_set(verifier->error, "a setting of the device is out of range");
	return check_flag(verifier, &image->forcing.inhibit);
}

bool image_verify(const struct image *image, struct error *error)
{
	struct verifier verifier = { .image = image, .error = error };
	bool is_right = check_resources(&verifier) && check_device(&verifier) && check_sections(&verifier) &&
			check_mappings(&verifier) && check_enables(&verifier) && check_messages(&verifier) &&
			alarm_chunks_verify(image, verifier.variables, error);
	for (size_t index = 0; index < COUNT_OF(verifier.variables); index++)
		variable_index_destroy(verifier.variables[index]);
	arena_release(&verifier.arena);
	return is_right;
}
