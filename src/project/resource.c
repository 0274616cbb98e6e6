#include "project/resource.h"

#include <stdlib.h>
#include <strings.h>

#include "project/field.h"
#include "project/module_cache.h"
#include "project/sources.h"

#define DEFAULT_CYCLE_NS MS(100)
#define BARE_CYCLE_NS MS(10)
/* Of tasks that have no place to state one, and of those without a cycle. */
#define LENIENT_WATCHDOG_NS SECONDS(1)

struct builder {
	struct plan *plan;
	struct report *report;
	const struct plan_device *device;
	struct image *image;
	struct image_resource resource;
	LIST_OF(struct iec_task) tasks;    /* beside the resource's */
	LIST_OF(struct span) single_spans; /* likewise */
	struct name_map instances;
	bool has_sibling;   /* the device has a resource of the other kind too */
	bool is_incomplete; /* a program was left out after an error */
};

static bool is_failsafe(const struct builder *builder)
{
	return builder->resource.kind == IMAGE_RESOURCE_FS;
}

static bool takes(const struct builder *builder, bool failsafe)
{
	return !builder->has_sibling || failsafe == is_failsafe(builder);
}

static void add_task(struct builder *builder, struct image_task task, const struct iec_task *compiled,
		     struct span single_span)
{
	struct arena *arena = &builder->image->arena;
	if (builder->tasks.count == IMAGE_MAX_TASKS) {
		if (!builder->is_incomplete)
			report_error(builder->report, compiled->name.span, "a resource has at most %d tasks",
				     IMAGE_MAX_TASKS);
		builder->is_incomplete = true;
		return;
	}
	task.name = arena_copy_text(arena, compiled->name.name);
	for (size_t index = 0; index < compiled->instance_count; index++)
		LIST_PUSH(arena, task.programs, arena_copy_text(arena, compiled->instances[index].name.name));
	LIST_PUSH(arena, builder->resource.tasks, task);
	LIST_PUSH(&builder->plan->arena, builder->tasks, *compiled);
	builder->tasks.items[builder->tasks.count - 1].is_failsafe = is_failsafe(builder);
	if (compiled->single && is_failsafe(builder))
		report_error(builder->report, single_span, "an FS task runs cyclically, so it takes no 'single'");
	LIST_PUSH(&builder->plan->arena, builder->single_spans, single_span);
}

static void add_configured_task(struct builder *builder, const struct iec_task *task)
{
	int64_t cycle_ns = task->interval_ns;
	char least[DURATION_TEXT_SIZE], most[DURATION_TEXT_SIZE];
	if ((cycle_ns || !task->single) && (cycle_ns < IMAGE_MIN_CYCLE_NS || cycle_ns > IMAGE_MAX_CYCLE_NS))
		report_error(builder->report, task->name.span, "the INTERVAL of task '%s' must be from T#%s to T#%s",
			     task->name.name, duration_format(IMAGE_MIN_CYCLE_NS, least),
			     duration_format(IMAGE_MAX_CYCLE_NS, most));
	struct image_task added = { .cycle_ns = cycle_ns,
				    .watchdog_ns = cycle_ns > LENIENT_WATCHDOG_NS ? cycle_ns : LENIENT_WATCHDOG_NS,
				    .priority = (uint64_t)task->priority < UINT32_MAX ? (uint32_t)task->priority
										      : UINT32_MAX };
	add_task(builder, added, task, task->name.span);
}

static void add_main_program(struct builder *builder, struct span span)
{
	const struct iec_name *all;
	size_t total = iec_main_programs(builder->plan->unit, &all), count = 0;
	struct iec_name *programs = ARENA_ARRAY(&builder->plan->arena, struct iec_name, total);
	for (size_t index = 0; index < total; index++)
		if (takes(builder, iec_is_failsafe(builder->plan->unit, all[index].name)))
			programs[count++] = all[index];
	builder->is_incomplete = count != 1;
	if (count == 0 && total) {
		report_error(builder->report, span, "no PROGRAM is of this resource's kind; give it 'tasks'");
	} else if (count == 0) {
		report_error(builder->report, span, "%s has no PROGRAM to run",
			     builder->plan->sources.count == 1 ? builder->plan->sources.items[0].source->path
							       : "the project");
	} else if (count > 1) {
		report_error(builder->report, programs[1].span,
			     "'%s' is a second PROGRAM; say which of them run in a CONFIGURATION or a project file",
			     programs[1].name);
		report_note(builder->report, programs[0].span, "the first is '%s'", programs[0].name);
	} else {
		struct iec_instance *instance = ARENA_NEW(&builder->plan->arena, struct iec_instance);
		*instance = (struct iec_instance){ .name = programs[0], .program = programs[0] };
		add_configured_task(builder, &(struct iec_task){ .name = { "main", programs[0].span },
								 .interval_ns = BARE_CYCLE_NS,
								 .priority = IMAGE_PRIORITY_MEDIUM,
								 .instances = instance,
								 .instance_count = 1 });
	}
}

static void add_tasks_of_sources(struct builder *builder, struct span span)
{
	struct iec_name name;
	const struct iec_task *tasks;
	size_t count;
	if (!iec_configuration(builder->plan->unit, &name, &tasks, &count)) {
		add_main_program(builder, span);
		return;
	}
	for (size_t index = 0; index < count; index++)
		if (takes(builder, tasks[index].is_failsafe))
			add_configured_task(builder, &tasks[index]);
	if (!builder->tasks.count)
		report_error(builder->report, count ? span : name.span, "'%s' runs no program%s", name.name,
			     count ? " of this resource's kind" : "");
}

/* An item of a map is INSTANCE: PROGRAM. One of a list is a program, whose instance takes its name. */
static bool read_instance(struct builder *builder, const struct tree *node, bool is_pair, struct iec_instance *instance)
{
	struct arena *arena = &builder->plan->arena;
	if (!is_pair && node->kind == TREE_MAP && node->count == 1)
		return read_instance(builder, node->items, true, instance);
	instance->program.span = node->span;
	if (!field_text(builder->report, node, arena, &instance->program.name))
		return false;
	instance->name = is_pair ? (struct iec_name){ node->key, node->key_span } : instance->program;
	if (!field_check_name(builder->report, instance->name.span, instance->name.name, false))
		return false;
	if (name_map_get(&builder->device->program_tasks, instance->name.name))
		return report_error(builder->report, instance->name.span,
				    "the FS resource has a program instance '%s' too; rename one", instance->name.name);
	const struct span *earlier = name_map_get(&builder->instances, instance->name.name);
	if (earlier) {
		report_error(builder->report, instance->name.span, "duplicate program instance '%s'; rename one",
			     instance->name.name);
		report_note(builder->report, *earlier, "it is first given here");
		return false;
	}
	name_map_put(&builder->instances, arena, instance->name.name,
		     arena_copy(arena, &instance->name.span, sizeof(struct span)));
	return true;
}

static int compare_instances(const void *one, const void *other)
{
	return strcasecmp(((const struct iec_instance *)one)->name.name,
			  ((const struct iec_instance *)other)->name.name);
}

/* The programs of a task run in the alphabetical order of their instances. */
static void read_programs(struct builder *builder, const struct tree *node, struct iec_task *task)
{
	const struct tree *items = node->items;
	uint32_t count = node->kind == TREE_MAP ? node->count : field_items(node, &items);
	struct iec_instance *instances = ARENA_ARRAY(&builder->plan->arena, struct iec_instance, count);
	for (uint32_t index = 0; index < count; index++)
		task->instance_count +=
			read_instance(builder, &items[index], node->kind == TREE_MAP, &instances[task->instance_count]);
	if (!count)
		report_error(builder->report, node->key_span, "a task needs a program, as in {INSTANCE: PROGRAM}");
	builder->is_incomplete |= !count || task->instance_count < count;
	qsort(instances, task->instance_count, sizeof(*instances), compare_instances);
	task->instances = instances;
}

static void read_timing(struct report *report, const struct tree *node, struct image_task *task)
{
	const struct tree *cycle = tree_get(node, "cycle"), *watchdog = tree_get(node, "watchdog");
	task->cycle_ns = cycle || tree_get(node, "single") ? 0 : DEFAULT_CYCLE_NS;
	field_duration(report, cycle, IMAGE_MIN_CYCLE_NS, IMAGE_MAX_CYCLE_NS, &task->cycle_ns);
	task->watchdog_ns = task->cycle_ns ? task->cycle_ns : LENIENT_WATCHDOG_NS;
	char text[DURATION_TEXT_SIZE];
	if (field_duration(report, watchdog, IMAGE_MIN_CYCLE_NS, IMAGE_MAX_CYCLE_NS, &task->watchdog_ns) &&
	    task->watchdog_ns < task->cycle_ns)
		report_error(report, watchdog->span, "the watchdog cannot be shorter than the cycle of %s",
			     duration_format(task->cycle_ns, text));
}

static void read_task(struct builder *builder, const struct tree *node)
{
	static const char *const keys[] = { "cycle",    "watchdog", "priority",          "single",
					    "programs", "cpus",     "realtime_priority", NULL };
	static const char *const priorities[] = {
		[IMAGE_PRIORITY_HIGH] = "high", [IMAGE_PRIORITY_MEDIUM] = "medium", [IMAGE_PRIORITY_LOW] = "low", NULL
	};
	struct report *report = builder->report;
	field_check_name(report, node->key_span, node->key, true);
	const struct tree *programs =
		field_has_keys(report, node, keys) ? field_require(report, node, "programs") : NULL;
	const struct tree *single = tree_get(node, "single");
	struct iec_task compiled = { .name = { node->key, node->key_span } };
	struct image_task task = { .priority = IMAGE_PRIORITY_MEDIUM };
	read_timing(report, node, &task);
	if (is_failsafe(builder) && task.cycle_ns && task.watchdog_ns > task.cycle_ns)
		report_error(report, tree_get(node, "watchdog")->span,
			     "the watchdog of an FS task is its cycle; give it a longer 'cycle' instead");
	field_choice(report, tree_get(node, "priority"), priorities, &task.priority);
	field_text(report, single, &builder->plan->arena, &compiled.single);
	field_cpus(report, tree_get(node, "cpus"), &task.cpus);
	field_integer(report, tree_get(node, "realtime_priority"), 1, IMAGE_MAX_REALTIME_PRIORITY,
		      &task.realtime_priority);
	if (programs)
		read_programs(builder, programs, &compiled);
	builder->is_incomplete |= !programs;
	add_task(builder, task, &compiled, single ? single->span : node->span);
}

static void read_tasks(struct builder *builder, const struct tree *tasks)
{
	if (!field_is_map(builder->report, tasks) ||
	    (!tasks->count && !report_error(builder->report, tasks->key_span, "'tasks' needs at least one task"))) {
		builder->is_incomplete = true;
		return;
	}
	for (uint32_t index = 0; index < tasks->count; index++)
		read_task(builder, &tasks->items[index]);
}

bool resource_wraps(const struct plan *plan, const struct tree *node, enum image_resource_kind kind)
{
	static const char *const modes[] = { "fault", "wrap", NULL };
	uint32_t mode = kind == IMAGE_RESOURCE_ST && sources_all_wrap(plan);
	field_choice(plan->report, tree_get(node, "overflow"), modes, &mode);
	return mode;
}

void resource_index(struct plan *plan, struct plan_device *device)
{
	for (uint32_t index = 0; index < device->image->resources.count; index++) {
		struct image_resource *resource = &device->image->resources.items[index];
		if (device->variables[index])
			continue;
		device->variables[index] = variable_index_create(resource->module);
		LIST_EACH(task, resource->tasks)
			LIST_EACH(program, task->programs)
				name_map_put(&device->program_tasks, &plan->arena, *program, task);
	}
}

static void add_resource(struct plan *plan, struct plan_device *device, enum image_resource_kind kind,
			 const struct tree *node, bool has_sibling)
{
	static const char *const keys[] = { "tasks", "overflow", NULL };
	struct builder builder = { .plan = plan,
				   .report = plan->report,
				   .device = device,
				   .image = device->image,
				   .resource.kind = kind,
				   .has_sibling = has_sibling };
	unsigned errors = plan->report->errors;
	field_has_keys(plan->report, node, keys);
	if (tree_get(node, "tasks"))
		read_tasks(&builder, tree_get(node, "tasks"));
	else if (plan->unit && plan->report->errors == errors)
		add_tasks_of_sources(&builder, node ? node->key_span : NOWHERE);
	builder.resource.wrap = resource_wraps(plan, node, kind);
	if (builder.resource.wrap && kind == IMAGE_RESOURCE_FS)
		report_error(plan->report, tree_get(node, "overflow")->span,
			     "an overflow on the FS resource is always a fault");
	const struct ir_module *failsafe =
		device->image->resources.count ? device->image->resources.items[0].module : NULL;
	if (plan->unit && builder.tasks.count && !builder.is_incomplete)
		builder.resource.module = module_cache_build(plan, builder.tasks.items, builder.tasks.count, failsafe,
							     node ? node->key_span : NOWHERE);
	device->has_broken_resource |= !builder.resource.module;
	if (!builder.resource.module)
		return;
	LIST_PUSH(&device->image->arena, device->image->resources, builder.resource);
	resource_index(plan, device);
	for (uint32_t index = 0; index < builder.tasks.count; index++)
		if (builder.tasks.items[index].single)
			plan_flag(plan, device,
				  arena_format(&plan->arena, "%s:%s", image_resource_name(kind),
					       builder.tasks.items[index].single),
				  builder.single_spans.items[index], &builder.resource.tasks.items[index].single);
}

void resource_add_all(struct plan *plan, struct plan_device *device, const struct tree *resources)
{
	const struct tree *failsafe = tree_get(resources, "fs"), *standard = tree_get(resources, "st");
	if (failsafe)
		add_resource(plan, device, IMAGE_RESOURCE_FS, failsafe, standard);
	if (standard)
		add_resource(plan, device, IMAGE_RESOURCE_ST, standard, failsafe);
}

/* Counts the tasks of the sources' CONFIGURATION, or else their programs: first the standard ones, then the FS ones. */
static void count_kinds(const struct iec_unit *unit, size_t counts[2])
{
	struct iec_name name;
	const struct iec_task *tasks;
	const struct iec_name *programs;
	size_t count;
	if (iec_configuration(unit, &name, &tasks, &count))
		while (count--)
			counts[tasks[count].is_failsafe]++;
	else
		for (count = iec_main_programs(unit, &programs); count--;)
			counts[iec_is_failsafe(unit, programs[count].name)]++;
}

void resource_add_bare(struct plan *plan, struct plan_device *device)
{
	size_t counts[2] = { 0 };
	if (plan->unit)
		count_kinds(plan->unit, counts);
	if (counts[true])
		add_resource(plan, device, IMAGE_RESOURCE_FS, NULL, counts[false]);
	if (counts[false] || !counts[true])
		add_resource(plan, device, IMAGE_RESOURCE_ST, NULL, counts[true]);
}
