#include "runtime/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "base/thread.h"
#include "engine/value.h"
#include "runtime/supervisor.h"
#include "runtime/target.h"

#define WATCHDOG_STEP_NS MS(100)

struct schedule {
	struct task *task;
	int64_t period_ns, next_ns;
	bool is_isolated;
};

struct simulation {
	struct arena arena;
	struct application *application;
	LIST_OF(struct schedule) schedules; /* the most urgent first */
	int64_t cycle_ns;
	size_t stack_size;
	uint64_t cycle;
	struct clamps *clamps[IMAGE_RESOURCE_KIND_COUNT]; /* mapped inputs that were set */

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
		LIST_EACH(task, simulation->application->tasks)
			task_interrupt(*task, true);
	}
	return now_ns + WATCHDOG_STEP_NS;
}

static void schedule_tasks(struct simulation *simulation)
{
	struct application *application = simulation->application;
	LIST_EACH(task, application->tasks) {
		int64_t cycle = (*task)->image->cycle_ns;
		if (cycle && (!simulation->cycle_ns || cycle < simulation->cycle_ns))
			simulation->cycle_ns = cycle;
		if ((*task)->resource->stack_size > simulation->stack_size)
			simulation->stack_size = (*task)->resource->stack_size;
	}
	if (!simulation->cycle_ns)
		simulation->cycle_ns = MS(10);
	LIST_EACH(task, application->tasks) {
		int64_t cycle = (*task)->image->cycle_ns;
		(*task)->samples_inhibit = false; /* it would release the inputs that were set */
		LIST_PUSH(&simulation->arena, simulation->schedules,
			  (struct schedule){ *task, cycle ? cycle : simulation->cycle_ns, 0, task_is_isolated(*task) });
	}
}

struct simulation *simulation_create(const struct image *image, enum engine_choice engine, struct error *error)
{
	struct simulation *simulation = memory_allocate(1, sizeof(*simulation));
	simulation->application = application_create(image, &(struct resource_options){ .engine = engine }, error);
	if (simulation->application) {
		schedule_tasks(simulation);
		simulation->supervisor = supervisor_start(supervise, simulation, 0, error);
	}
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
	application_destroy(simulation->application);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		free(simulation->clamps[kind]);
	arena_release(&simulation->arena);
	free(simulation);
}

const char *simulation_fallback_reason(const struct simulation *simulation)
{
	APPLICATION_EACH_RESOURCE(resource, simulation->application)
		if (engine_fallback_reason(resource->engine))
			return engine_fallback_reason(resource->engine);
	return NULL;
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
	task_take(task);
	if (!task_is_due(task))
		return true;
	if (task_execute(task) && task_give(task, VALIDITY_ALL))
		return true;
	task_abandon(task);
	return false;
}

/* Runs what starts before the next cycle, earliest first. Returns the task that faulted, or NULL. */
static struct task *run_due_tasks(struct simulation *simulation)
{
	uint64_t start = simulation->cycle * (uint64_t)simulation->cycle_ns;
	for (;;) {
		struct schedule *next = NULL;
		uint64_t soonest = simulation->cycle_ns;
		LIST_EACH(schedule, simulation->schedules)
			if ((uint64_t)schedule->next_ns - start < soonest) {
				soonest = (uint64_t)schedule->next_ns - start;
				next = schedule;
			}
		if (!next)
			return NULL;
		if (!run_task(next))
			return next->task;
	}
}

struct run {
	struct simulation *simulation;
	uint64_t cycles;
	struct task *faulted;
};

static void *run_cycles(void *context)
{
	struct run *run = context;
	struct simulation *simulation = run->simulation;
	struct schedule *only = simulation->schedules.count == 1 ? simulation->schedules.items : NULL;
	struct task *faulted = NULL;
	for (uint64_t left = run->cycles; left && !faulted; left--) {
		atomic_store_explicit(&simulation->progress, simulation->cycle + 1, memory_order_relaxed);
		faulted = !only ? run_due_tasks(simulation) : run_task(only) ? NULL : only->task;
		simulation->cycle++;
	}
	atomic_store_explicit(&simulation->progress, 0, memory_order_relaxed);
	run->faulted = faulted;
	return NULL;
}

static const char *describe_major_error(struct simulation *simulation, const struct task *task)
{
	if (!channels_are_down(task))
		return NULL;
	struct text cause = { 0 };
	channels_describe(task, &cause);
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
		*fault = (struct simulation_fault){ run.faulted->fault, run.faulted->image->name, simulation->cycle - 1,
						    describe_major_error(simulation, run.faulted) };
	return !run.faulted;
}

const struct target *simulation_find(struct simulation *simulation, const char *name, struct error *error)
{
	struct target *target = ARENA_NEW(&simulation->arena, struct target);
	return target_find(simulation->application, name, &simulation->arena, target, error) ? target : NULL;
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

/* No section publishes here, so a mapped input is held at its value as a forced one is. */
static void hold_input(struct simulation *simulation, struct resource *resource, const struct patch *patch)
{
	struct clamps **clamps = &simulation->clamps[resource->image->kind];
	uint32_t count = *clamps ? (*clamps)->count : 0, kept = 0;
	*clamps = memory_resize(*clamps, 1, sizeof(struct clamps) + (count + 1) * sizeof(struct clamp *));
	for (uint32_t index = 0; index < count; index++) {
		const struct patch *old = &(*clamps)->items[index]->patch;
		if (old->offset != patch->offset || old->size != patch->size ||
		    memcmp(old->mask, patch->mask, old->size) != 0)
			(*clamps)->items[kept++] = (*clamps)->items[index];
	}
	struct clamp *clamp = ARENA_NEW(&simulation->arena, struct clamp);
	clamp->patch = *patch;
	clamp->tasks = ownership_users(&resource->ownership, patch->offset);
	(*clamps)->items[kept] = clamp;
	(*clamps)->count = kept + 1;
	for (uint32_t index = 0; index < resource->task_count; index++)
		resource->tasks[index].clamps = *clamps;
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
		if (ranges_overlap(&target->resource->fed, patches[index].offset, patches[index].size))
			hold_input(simulation, target->resource, &patches[index]);
	task_patch(target_home(target), patches, count);
	return true;
}
