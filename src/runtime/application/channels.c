#include "runtime/application/channels.h"

#include <stdlib.h>
#include <string.h>

static void open_channel(struct resource *resource, struct task *task)
{
	struct second_channel *second = task->second = ARENA_NEW(&resource->arena, struct second_channel);
	second->memory = memory_allocate(1, ir_memory_size(resource->module) + 1);
	second->executor = executor_create(resource->second_engine, second->memory);
	LIST_EACH(field, resource->ownership.fields)
		if (field->users & task_bit(task->index))
			ranges_add(&second->compared, &resource->arena, field->offset, field->size);
	ranges_join(&second->compared, 0);
	task->outputs.mirror = task->retained.mirror = second->memory;
	if (task->shared_copy)
		shared_copy_mirror(task->shared_copy, second->memory);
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
