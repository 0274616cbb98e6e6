#include "engine/executor.h"

#include <stdlib.h>
#include <string.h>

#include "engine/interpreter/interpreter.h"
#include "engine/native/native.h"

enum {
	SMALLEST_PAGE = 4096,
	MOST_TOUCHED = 8 << 20 /* only the deepest recursion would reach the rest */
};

/* With its pages present, so that no cycle waits for them. */
static char *allocate_touched(size_t size)
{
	volatile char *bytes = memory_allocate(size + 1, 1);
	for (size_t at = 0; at < size && at < MOST_TOUCHED; at += SMALLEST_PAGE)
		bytes[at] = 0;
	bytes[size] = 0;
	return (char *)bytes;
}

static size_t longest_string(const struct ir_module *module)
{
	size_t size = 0;
	for (uint32_t i = 0; i < module->types.count; i++)
		if (ir_kind_is(module->types.items[i].kind, IR_CLASS_STRING) && module->types.items[i].size > size)
			size = module->types.items[i].size;
	return size;
}

struct executor *executor_create(const struct engine *engine, void *memory)
{
	struct executor *executor = memory_allocate(1, sizeof(*executor));
	size_t stack_size = program_stack_size(engine->program);
	if (engine->native && native_frames_size(engine->native) > stack_size)
		stack_size = native_frames_size(engine->native);
	executor->engine = engine;
	executor->memory = memory;
	executor->stack = allocate_touched(stack_size);
	executor->context.services = executor_services;
	executor->context.guard = executor_guard;
	executor->context.scratch = allocate_touched(longest_string(engine->module));
	return executor;
}

void executor_destroy(struct executor *executor)
{
	if (!executor)
		return;
	free(executor->context.scratch);
	free(executor->stack);
	free(executor);
}

/* IR_NONE stands for the initialiser. */
static bool run(struct executor *executor, uint32_t entry, struct engine_fault *fault)
{
	const struct engine *engine = executor->engine;
	executor->context.depth = 0;
	executor->context.frames = executor->stack;
	executor->fault = fault;
	executor->on_guarded_fault = NULL;
	fault->message[0] = '\0';
	if (sigsetjmp(executor->on_fault, 0))
		return false;
	if (entry == IR_NONE)
		program_run(engine->program, engine->module->initialiser, &executor->context, executor->memory);
	else if (engine->native)
		native_run(engine->native, entry, &executor->context, executor->memory);
	else
		program_run(engine->program, engine->module->entries.items[entry], &executor->context,
			    executor->memory);
	return true;
}

bool executor_initialise(struct executor *executor, struct engine_fault *fault)
{
	memset(executor->context.system, 0, sizeof(executor->context.system));
	return run(executor, IR_NONE, fault);
}

bool executor_run(struct executor *executor, uint32_t entry, const int64_t system[IR_SYSTEM_COUNT],
		  struct engine_fault *fault)
{
	/* Singly, as the caller has just stored them: a wider load would wait for those stores. */
	for (int i = 0; i < IR_SYSTEM_COUNT; i++)
		executor->context.system[i] = ((const volatile int64_t *)system)[i];
	return run(executor, entry, fault);
}

void executor_interrupt(struct executor *executor, bool interrupted)
{
	__atomic_store_n(&executor->context.interrupted, interrupted, __ATOMIC_RELAXED);
}
