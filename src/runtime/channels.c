#include "runtime/channels.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/resource.h"

static void open_channel(struct resource *resource, struct task *task)
{
	struct second_channel *second = task->second = ARENA_NEW(&resource->arena, struct second_channel);
	second->memory = memory_allocate(1, ir_memory_size(resource->module) + 1);
	second->executor = executor_create(resource->second_engine, second->memory);
	LIST_EACH(holding, resource->ownership.holdings)
		if (holding->users & task_bit(task->index))
			ranges_add(&second->compared, &resource->arena, holding->offset, holding->size);
	ranges_join(&second->compared, 0);
	task->outputs.mirror = task->retained.mirror = second->memory;
	if (task->sharer)
		sharer_mirror(task->sharer, second->memory);
}

bool channels_open(struct resource *resource, struct error *error)
{
	resource->second_engine = engine_create(
		resource->module, &(struct engine_options){ ENGINE_INTERPRETER, resource->image->wrap }, error);
	if (!resource->second_engine)
		return false;
	if (engine_stack_size(resource->second_engine) > resource->stack_size)
		resource->stack_size = engine_stack_size(resource->second_engine);
	for (uint32_t index = 0; index < resource->task_count; index++)
		open_channel(resource, &resource->tasks[index]);
	return true;
}

void channels_close(struct resource *resource)
{
	if (!resource->second_engine)
		return;
	for (uint32_t index = 0; index < resource->task_count; index++) {
		executor_destroy(resource->tasks[index].second->executor);
		free(resource->tasks[index].second->memory);
	}
	engine_destroy(resource->second_engine);
}

bool channels_are_down(const struct task *task)
{
	return task->second && atomic_load(&task->second->major_error->is_raised);
}

/* NULL if there is none. */
static const struct range *find_differing(const struct task *task)
{
	LIST_EACH(range, task->second->compared.list)
		if (memcmp(task->memory + range->offset, task->second->memory + range->offset, range->size) != 0)
			return range;
	return NULL;
}

static uint32_t locate_difference(const struct task *task)
{
	const struct range *range = find_differing(task);
	for (uint32_t at = 0; range && at < range->size; at++)
		if (task->memory[range->offset + at] != task->second->memory[range->offset + at])
			return range->offset + at;
	return IR_NONE;
}

bool channels_condemn(struct task *task)
{
	struct second_channel *second = task->second;
	if (!atomic_load(&second->has_differed)) {
		second->difference = locate_difference(task);
		atomic_store(&second->has_differed, true);
	}
	atomic_store(&second->major_error->is_raised, true);
	return false;
}

static bool is_same_fault(const struct engine_fault *one, const struct engine_fault *other)
{
	return one->kind == other->kind && one->function == other->function && one->line == other->line;
}

/* The watchdog cuts the channels short at different places, so there is then nothing to compare. */
bool task_execute_twice(struct task *task)
{
	if (channels_are_down(task))
		return false;
	bool done = executor_run(task->executor, task->index, task->system, &task->fault);
	if (!done && task->fault.kind == IR_FAULT_WATCHDOG)
		return false;
	struct engine_fault fault;
	bool second_done = executor_run(task->second->executor, task->index, task->system, &fault);
	if (!second_done && fault.kind == IR_FAULT_WATCHDOG) {
		task->fault = fault;
		return false;
	}
	if (done != second_done || (!done && !is_same_fault(&task->fault, &fault)) || find_differing(task))
		return channels_condemn(task);
	return done;
}

struct search {
	const struct ir_module *module;
	uint32_t offset;
	struct text path;
};

static enum variable_step visit(void *context, const char *path, const struct variable *variable)
{
	struct search *search = context;
	if (variable->flags & (IR_FIELD_HIDDEN | IR_FIELD_ALIAS) ||
	    search->offset - variable->offset >= search->module->types.items[variable->type].size)
		return VARIABLE_SKIP;
	text_cut(&search->path, 0);
	text_append(&search->path, path);
	return VARIABLE_ENTER;
}

void channels_describe(const struct task *task, struct text *text)
{
	struct search search = { task->resource->module, task->second->difference };
	if (search.offset != IR_NONE)
		variable_walk(search.module, visit, &search);
	text_printf(text, "the two channels of task '%s' differ%s%s", task->image->name,
		    search.path.length ? " in " : "", text_string(&search.path));
	text_release(&search.path);
}

void channels_carry_over(struct resource *old, struct resource *next)
{
	for (uint32_t index = 0; index < next->task_count; index++) {
		struct task *from = &old->tasks[index], *to = &next->tasks[index];
		task_refresh(from);
		task_refresh(to);
		LIST_EACH(range, to->second->compared.list) {
			memcpy(to->memory + range->offset, from->memory + range->offset, range->size);
			memcpy(to->second->memory + range->offset, from->second->memory + range->offset, range->size);
		}
	}
}
