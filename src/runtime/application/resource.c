#include "runtime/application/resource.h"

#include <stdlib.h>
#include <string.h>

#include "base/thread.h"

/* Each writer publishes a retained variable, so that it is still saved when one of them has stopped. */
static void open_retained(struct resource *resource)
{
	catalog_build(&resource->retained_items, resource->module, true);
	LIST_EACH(item, resource->retained_items.items) {
		ranges_add(&resource->retained, &resource->arena, item->offset, item->size);
		uint64_t writers = ownership_writers(&resource->ownership, item->offset);
		for (uint32_t index = 0; index < resource->task_count; index++)
			if (writers & task_bit(index))
				ranges_add(&resource->tasks[index].retained.ranges, &resource->arena, item->offset,
					   item->size);
	}
	ranges_join(&resource->retained, 0);
	for (uint32_t index = 0; index < resource->task_count; index++)
		block_writer_open(&resource->tasks[index].retained, &resource->retained, 0);
}

/* Only the pages of a task's memory that hold its fields are ever touched, so the rest takes no room. */
static void open_task(struct resource *resource, uint32_t index, _Atomic uint64_t *stamps)
{
	struct task *task = &resource->tasks[index];
	task->image = &resource->image->tasks.items[index];
	task->kind = resource->image->kind;
	task->module = resource->module;
	task->index = index;
	task->stamps = stamps;
	task->memory = memory_allocate(1, ir_memory_size(resource->module) + 1);
	task->executor = executor_create(resource->engine, task->memory);
	task->shared_copy = shared_variables_of_task(resource->shared, index);
	task->system[IR_SYSTEM_CYCLE_TIME] = task->image->cycle_ns;
}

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

static bool open_channels(struct resource *resource, struct error *error)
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

static void close_channels(struct resource *resource)
{
	if (!resource->second_engine)
		return;
	for (uint32_t index = 0; index < resource->task_count; index++) {
		executor_destroy(resource->tasks[index].second->executor);
		free(resource->tasks[index].second->memory);
	}
	engine_destroy(resource->second_engine);
}

bool resource_open(struct resource *resource, const struct image_resource *image,
		   const struct resource_options *options, _Atomic uint64_t *stamps, struct error *error)
{
	resource->image = image;
	resource->module = image->module;
	resource->name = image_resource_name(image->kind);
	if (!image->tasks.count)
		return error_set(error, "the resource '%s' has no task", resource->name);
	struct engine_options engine_options = {
		options->engine, image->wrap,        options->cache_directory,
		image->native,   image->native_size, image->is_of_first_release && image->wrap == image->stored_wrap
	};
	resource->engine = engine_create(image->module, &engine_options, error);
	if (!resource->engine)
		return false;
	resource->stack_size = engine_stack_size(resource->engine);
	resource->variables = variable_index_create(image->module);
	ownership_find(&resource->ownership, &resource->arena, image);
	resource->task_count = image->tasks.count;
	resource->shared = shared_variables_create(image->module, &resource->ownership, resource->task_count, stamps);
	resource->tasks = ARENA_ARRAY(&resource->arena, struct task, resource->task_count);
	for (uint32_t index = 0; index < resource->task_count; index++)
		open_task(resource, index, stamps);
	if (options->retains)
		open_retained(resource);
	return image->kind != IMAGE_RESOURCE_FS || open_channels(resource, error);
}

void resource_release(struct resource *resource)
{
	close_channels(resource);
	for (uint32_t index = 0; index < resource->task_count; index++) {
		struct task *task = &resource->tasks[index];
		block_writer_close(&task->outputs);
		block_writer_close(&task->retained);
		executor_destroy(task->executor);
		free(task->memory);
	}
	catalog_release(&resource->retained_items);
	shared_variables_destroy(resource->shared);
	if (resource->engine) {
		variable_index_destroy(resource->variables);
		engine_destroy(resource->engine);
	}
	arena_release(&resource->arena);
}

struct initialisation {
	struct executor *executor;
	struct engine_fault fault;
	bool done;
};

static void *run_initialiser(void *context)
{
	struct initialisation *initialisation = context;
	initialisation->done = executor_initialise(initialisation->executor, &initialisation->fault);
	return NULL;
}

static bool refuse_initial_values(const struct engine_fault *fault, struct error *error)
{
	struct text cause = { 0 };
	engine_fault_describe(fault, &cause);
	error_set(error, "%s:%u: an initial value cannot be computed: %s", fault->file, fault->line,
		  text_string(&cause));
	text_release(&cause);
	return false;
}

uint8_t *resource_initial_memory(const struct resource *resource, struct error *error)
{
	uint8_t *memory = memory_allocate(1, ir_memory_size(resource->module) + 1);
	struct initialisation initialisation = { executor_create(resource->engine, memory) };
	bool done =
		thread_call_with_stack(engine_stack_size(resource->engine), run_initialiser, &initialisation, error) &&
		(initialisation.done || refuse_initial_values(&initialisation.fault, error));
	executor_destroy(initialisation.executor);
	if (done)
		return memory;
	free(memory);
	return NULL;
}

void resource_settle(struct resource *resource, int64_t now_ns)
{
	for (struct task *task = resource->tasks; task < resource->tasks + resource->task_count; task++) {
		if (task->shared_copy)
			shared_copy_settle(task->shared_copy, task->memory);
		block_writer_publish(&task->retained, task->memory, stamp_next(task->stamps), now_ns, VALIDITY_ALL);
	}
}

void resource_load(struct resource *resource, const uint8_t *memory, int64_t now_ns)
{
	for (struct task *task = resource->tasks; task < resource->tasks + resource->task_count; task++) {
		task_refresh(task);
		LIST_EACH(field, resource->ownership.fields)
			if (field->users & task_bit(task->index))
				task_write(task, field->offset, memory + field->offset, field->size);
		task->system[IR_SYSTEM_FIRST_CYCLE] = 1;
		atomic_store(&task->trigger.level, false);
		atomic_store(&task->trigger.pending, false);
		LIST_EACH(watched, task->message_sampler.watched)
			watched->level = false;
		if (task->samples_inhibit)
			atomic_store(&task->inhibit->level, task->memory[task->inhibit->offset]);
	}
	resource_settle(resource, now_ns);
}

bool resource_initialise(struct resource *resource, int64_t now_ns, struct error *error)
{
	uint8_t *memory = resource_initial_memory(resource, error);
	if (!memory)
		return false;
	resource_load(resource, memory, now_ns);
	free(memory);
	return true;
}
