#include "runtime/application/simulation.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/thread.h"
#include "engine/value.h"
#include "runtime/application/build.h"
#include "runtime/application/lookup.h"
#include "runtime/task/supervisor.h"

#define WATCHDOG_STEP_NS MS(100)

enum {
	/* More copies between two cycles would change nothing that a task can see, and only take time. */
	MOST_COPIES_PER_CYCLE = 16
};

struct schedule {
	struct task *task; /* NULL for a link */
	int64_t period_ns, next_ns;
	bool is_isolated;
	const struct image *image;
	struct area *from, *to;
};

/* The mapped inputs of a resource that were set. */
struct held {
	const struct resource *resource;
	struct forced_values *forced_values;
};

struct simulation {
	struct arena arena;
	LIST_OF(struct application *) applications;
	LIST_OF(struct schedule) schedules; /* each device's tasks, the most urgent first; then the links */
	int64_t cycle_ns;
	size_t stack_size;
	uint64_t cycle;
	LIST_OF(struct held) held;

	struct supervisor *supervisor;
	_Atomic uint64_t progress; /* 0 outside simulation_run(), else one more than the cycle */
	uint64_t seen_progress;    /* the supervisor's */
	int64_t seen_ns;
};

/* Reading the clock in each cycle would cost more than a small program, so another thread watches the count. */
static int64_t supervise(void *context, int64_t now_ns)
{
	struct simulation *simulation = context;
	uint64_t progress = atomic_load_explicit(&simulation->progress, memory_order_relaxed);
	if (!progress || progress != simulation->seen_progress) {
		simulation->seen_progress = progress;
		simulation->seen_ns = now_ns;
	} else if (now_ns - simulation->seen_ns >= SIMULATION_WATCHDOG_NS) {
		LIST_EACH(application, simulation->applications)
			LIST_EACH(task, (*application)->tasks)
				task_interrupt(*task, true);
	}
	return now_ns + WATCHDOG_STEP_NS;
}

static void measure_tasks(struct simulation *simulation, struct application *application)
{
	LIST_EACH(task, application->tasks) {
		int64_t cycle = (*task)->image->cycle_ns;
		if (cycle && (!simulation->cycle_ns || cycle < simulation->cycle_ns))
			simulation->cycle_ns = cycle;
	}
	APPLICATION_EACH_RESOURCE(resource, application)
		simulation->stack_size = MAX(simulation->stack_size, resource->stack_size);
}

static void schedule_tasks(struct simulation *simulation, const struct application *application)
{
	LIST_EACH(task, application->tasks) {
		int64_t cycle = (*task)->image->cycle_ns;
		(*task)->samples_inhibit = false; /* it would release the inputs that were set */
		LIST_PUSH(&simulation->arena, simulation->schedules,
			  (struct schedule){ *task, cycle ? cycle : simulation->cycle_ns, 0, task_is_isolated(*task),
					     application->image });
	}
}

static void mark_offline(struct resource *resource)
{
	const struct ir_type *root = &resource->module->types.items[resource->module->root];
	for (const struct ir_field *field = root->fields; field < root->fields + root->field_count; field++)
		for (uint32_t task = 0; field->type == IR_BOOL && strcmp(field->name, IR_OFFLINE_FIELD) == 0 &&
					task < resource->task_count;
		     task++)
			task_write(&resource->tasks[task], field->offset, &(uint8_t){ true }, 1);
}

static bool add_devices(struct simulation *simulation, struct image *const *images, uint32_t count,
			enum engine_choice engine, struct error *error)
{
	for (uint32_t index = 0; index < count; index++) {
		struct application *application =
			application_create(images[index], &(struct resource_options){ .engine = engine }, error);
		if (!application)
			return count > 1 && error_prefix(error, "%s", images[index]->device);
		LIST_PUSH(&simulation->arena, simulation->applications, application);
		measure_tasks(simulation, application);
		APPLICATION_EACH_RESOURCE(resource, application)
			mark_offline(resource);
	}
	if (!simulation->cycle_ns)
		simulation->cycle_ns = MS(10);
	LIST_EACH(application, simulation->applications)
		schedule_tasks(simulation, *application);
	return true;
}

struct simulation *simulation_create(struct image *const *images, uint32_t count, enum engine_choice engine,
				     struct error *error)
{
	struct simulation *simulation = memory_allocate(1, sizeof(*simulation));
	if (add_devices(simulation, images, count, engine, error))
		simulation->supervisor = supervisor_start(supervise, simulation, 0, error);
	if (simulation->supervisor)
		return simulation;
	simulation_destroy(simulation);
	return NULL;
}

void simulation_destroy(struct simulation *simulation)
{
	if (!simulation)
		return;
	supervisor_stop(simulation->supervisor);
	LIST_EACH(application, simulation->applications)
		application_destroy(*application);
	LIST_EACH(held, simulation->held)
		free(held->forced_values);
	arena_release(&simulation->arena);
	free(simulation);
}

const char *simulation_fallback_reason(const struct simulation *simulation)
{
	LIST_EACH(application, simulation->applications)
		APPLICATION_EACH_RESOURCE(resource, *application)
			if (engine_fallback_reason(resource->engine))
				return engine_fallback_reason(resource->engine);
	return NULL;
}

static struct area *area_at(const struct simulation *simulation, struct simulation_place place)
{
	return &simulation->applications.items[place.image]->sections[place.section].areas[place.area];
}

void simulation_connect(struct simulation *simulation, const struct simulation_link *link)
{
	LIST_PUSH(&simulation->arena, simulation->schedules,
		  (struct schedule){ .period_ns = MAX(link->cycle_ns, simulation->cycle_ns / MOST_COPIES_PER_CYCLE),
				     .from = area_at(simulation, link->from),
				     .to = area_at(simulation, link->to) });
}

static void run_link(struct schedule *link)
{
	link->next_ns = (int64_t)((uint64_t)link->next_ns + (uint64_t)link->period_ns);
	area_refresh(link->from);
	if (!link->from->changed)
		return;
	link->from->changed = false;
	memcpy(link->to->data, link->from->data, link->to->layout->size);
	memcpy(link->to->valid, link->from->valid, link->to->layout->size);
	area_publish(link->to);
}

int64_t simulation_cycle_ns(const struct simulation *simulation)
{
	return simulation->cycle_ns;
}

static inline bool run_task(struct schedule *schedule)
{
	struct task *task = schedule->task;
	task->system[IR_SYSTEM_NOW] = task->system[IR_SYSTEM_WALL_CLOCK] = schedule->next_ns;
	schedule->next_ns = (int64_t)((uint64_t)schedule->next_ns + (uint64_t)schedule->period_ns);
	if (schedule->is_isolated)
		return task_execute(task);
	task_read_inputs(task);
	if (!task_is_due(task))
		return true;
	if (task_execute(task) && task_publish(task, VALIDITY_ALL))
		return true;
	task_discard_cycle(task);
	return false;
}

/* Runs what starts before the next cycle, earliest first. Returns what faulted, or NULL. */
static struct schedule *run_due_tasks(struct simulation *simulation)
{
	uint64_t start = simulation->cycle * (uint64_t)simulation->cycle_ns;
	for (;;) {
		uint64_t soonest = simulation->cycle_ns;
		LIST_EACH(schedule, simulation->schedules)
			soonest = MIN(soonest, (uint64_t)schedule->next_ns - start);
		if (soonest == (uint64_t)simulation->cycle_ns)
			return NULL;
		LIST_EACH(schedule, simulation->schedules) {
			if ((uint64_t)schedule->next_ns - start != soonest)
				continue;
			if (!schedule->task)
				run_link(schedule);
			else if (!run_task(schedule))
				return schedule;
		}
	}
}

struct run {
	struct simulation *simulation;
	uint64_t cycles;
	struct schedule *faulted;
};

static void *run_cycles(void *context)
{
	struct run *run = context;
	struct simulation *simulation = run->simulation;
	struct schedule *only = simulation->schedules.count == 1 ? simulation->schedules.items : NULL;
	if (only && !only->task)
		only = NULL;
	struct schedule *faulted = NULL;
	for (uint64_t left = run->cycles; left && !faulted; left--) {
		atomic_store_explicit(&simulation->progress, simulation->cycle + 1, memory_order_relaxed);
		faulted = !only ? run_due_tasks(simulation) : run_task(only) ? NULL : only;
		simulation->cycle++;
	}
	atomic_store_explicit(&simulation->progress, 0, memory_order_relaxed);
	run->faulted = faulted;
	return NULL;
}

static const char *describe_major_error(struct simulation *simulation, const struct task *task)
{
	if (!task_has_major_error(task))
		return NULL;
	struct text cause = { 0 };
	task_describe_major_error(task, &cause);
	const char *copy = arena_copy_text(&simulation->arena, text_string(&cause));
	text_release(&cause);
	return copy;
}

bool simulation_run(struct simulation *simulation, uint64_t cycles, struct simulation_fault *fault)
{
	struct run run = { simulation, cycles };
	/* Without a thread to be had, the caller's stack is the best that there is. */
	if (!thread_call_with_stack(simulation->stack_size, run_cycles, &run, NULL))
		run_cycles(&run);
	if (run.faulted)
		*fault = (struct simulation_fault){ run.faulted->task->fault, run.faulted->image,
						    run.faulted->task->image->name, simulation->cycle - 1,
						    describe_major_error(simulation, run.faulted->task) };
	return !run.faulted;
}

const struct target *simulation_find(struct simulation *simulation, const char *name, struct error *error)
{
	struct target *target = ARENA_NEW(&simulation->arena, struct target);
	return lookup_target(simulation->applications.items, simulation->applications.count, name, &simulation->arena,
			     target, error)
		       ? target
		       : NULL;
}

void simulation_get(const struct target *target, struct text *literal)
{
	uint8_t *value = memory_allocate(1, target->size + 1);
	if (target->resource)
		task_refresh(target_home(target));
	target_read(target, value);
	value_format(target->module, target->type, value, literal);
	free(value);
}

bool simulation_check(const struct target *target, const char *literal, struct error *error)
{
	struct arena arena = { 0 };
	struct patch patch;
	bool fits = target_parse(target, literal, &arena, &patch, error) && target_is_writable(target, error);
	arena_release(&arena);
	return fits;
}

static struct forced_values **forced_values_of(struct simulation *simulation, const struct resource *resource)
{
	LIST_EACH(held, simulation->held)
		if (held->resource == resource)
			return &held->forced_values;
	struct held *added = LIST_APPEND(&simulation->arena, simulation->held);
	added->resource = resource;
	return &added->forced_values;
}

/* No section publishes here, so a mapped input is held at its value as a forced one is. */
static void hold_input(struct simulation *simulation, struct resource *resource, const struct patch *patch)
{
	struct forced_values **forced_values = forced_values_of(simulation, resource);
	uint32_t count = *forced_values ? (*forced_values)->count : 0, kept = 0;
	*forced_values = memory_resize(*forced_values, 1,
				       sizeof(struct forced_values) + (count + 1) * sizeof(struct forced_value *));
	for (uint32_t index = 0; index < count; index++) {
		const struct patch *old = &(*forced_values)->items[index]->patch;
		if (old->offset != patch->offset || old->size != patch->size ||
		    memcmp(old->mask, patch->mask, old->size) != 0)
			(*forced_values)->items[kept++] = (*forced_values)->items[index];
	}
	struct forced_value *forced = ARENA_NEW(&simulation->arena, struct forced_value);
	forced->patch = *patch;
	forced->tasks = ownership_users(&resource->ownership, patch->offset);
	(*forced_values)->items[kept] = forced;
	(*forced_values)->count = kept + 1;
	for (uint32_t index = 0; index < resource->task_count; index++)
		resource->tasks[index].forced_values = *forced_values;
}

bool simulation_set(struct simulation *simulation, const struct target *target, const char *literal,
		    struct error *error)
{
	struct patch patches[2];
	uint32_t count = 1;
	if (!target_parse(target, literal, &simulation->arena, &patches[0], error))
		return false;
	if (!target->resource)
		return target_write_address(target, &patches[0], error);
	if (target->variable.valid_offset != IR_NONE)
		patches[count++] = target_valid_patch(target, true, &simulation->arena);
	for (uint32_t index = 0; index < count; index++)
		if (ranges_overlap(&target->resource->mapped_inputs, patches[index].offset, patches[index].size))
			hold_input(simulation, target->resource, &patches[index]);
	task_patch(target_home(target), patches, count);
	return true;
}
