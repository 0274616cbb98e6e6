#include "engine/engine.h"

#include <stdlib.h>

#include "engine/executor.h"
#include "engine/interpreter/interpreter.h"
#include "engine/native/native.h"

enum {
	/* For the interpreter and the C library, with room for a sanitizer's larger frames. */
	BASIC_STACK_SIZE = 128 << 10
};

static bool load_native(struct engine *engine, const struct engine_options *options, struct error *error)
{
	struct error reason;
	engine->native = native_create(engine->graph, options, &reason);
	if (engine->native)
		return true;
	if (options->choice == ENGINE_NATIVE)
		return error_set(error, "cannot run native code: %s", reason.message);
	engine->fallback_reason = arena_copy_text(&engine->arena, reason.message);
	return true;
}

static struct program *translate(struct engine *engine)
{
	const struct ir_module *module = engine->module;
	LIST_OF(uint32_t) roots = { 0 };
	LIST_PUSH(&engine->arena, roots, module->initialiser);
	for (uint32_t i = 0; !engine->native && i < module->entries.count; i++)
		LIST_PUSH(&engine->arena, roots, module->entries.items[i]);
	return program_create(engine->graph, roots.items, roots.count, engine->wrap);
}

struct engine *engine_create(const struct ir_module *module, const struct engine_options *options, struct error *error)
{
	if (!ir_verify(module, error)) {
		error_prefix(error, "the compiled code is not valid");
		return NULL;
	}
	struct engine *engine = memory_allocate(1, sizeof(*engine));
	engine->module = module;
	engine->wrap = options->wrap;
	engine->graph = call_graph_create(&engine->arena, module);
	if (options->choice != ENGINE_INTERPRETER && !load_native(engine, options, error)) {
		engine_destroy(engine);
		return NULL;
	}
	engine->program = translate(engine);
	return engine;
}

void engine_destroy(struct engine *engine)
{
	if (!engine)
		return;
	native_destroy(engine->native);
	program_destroy(engine->program);
	arena_release(&engine->arena);
	free(engine);
}

const char *engine_name(const struct engine *engine)
{
	return engine->native ? "native" : "interpreter";
}

const char *engine_fallback_reason(const struct engine *engine)
{
	return engine->fallback_reason;
}

size_t engine_stack_size(const struct engine *engine)
{
	return BASIC_STACK_SIZE + (engine->native ? native_stack_size(engine->native) : 0);
}

bool engine_prebuild(const struct ir_module *module, bool wrap, struct text *object, struct error *error)
{
	struct arena arena = { 0 };
	bool built =
		ir_verify(module, error) && native_prebuild(call_graph_create(&arena, module), wrap, object, error);
	arena_release(&arena);
	return built;
}

void engine_fault_describe(const struct engine_fault *fault, struct text *text)
{
	static const char *const causes[IR_FAULT_COUNT] = {
		[IR_FAULT_NONE] = "no fault",
		[IR_FAULT_DIVISION_BY_ZERO] = "division by zero",
		[IR_FAULT_INDEX] = "array index out of bounds",
		[IR_FAULT_SUBRANGE] = "value outside its subrange",
		[IR_FAULT_NULL_REFERENCE] = "null reference",
		[IR_FAULT_REFERENCE_BOUNDS] = "reference points outside the variable that it was taken from",
		[IR_FAULT_OVERFLOW] = "overflow",
		[IR_FAULT_ARGUMENT] = "invalid argument",
		[IR_FAULT_ASSERTION] = "assertion failed",
		[IR_FAULT_CALL_DEPTH] = "calls are nested too deeply",
		[IR_FAULT_DELETED] = "pointer to memory that __DELETE has released, or that another task allocated",
		[IR_FAULT_WATCHDOG] = "watchdog: the cycle took too long",
	};
	if (fault->place)
		text_printf(text, "%s: ", fault->place->text);
	text_append(text, causes[fault->kind]);
	if (fault->message[0])
		text_printf(text, ": %s", fault->message);
	if (fault->kind == IR_FAULT_CALL_DEPTH)
		text_printf(text, ", past the limit of %d", IR_MAX_CALL_DEPTH);
	if (fault->kind == IR_FAULT_OVERFLOW)
		text_append(text,
			    " (use a wider type, or select two's complement with 'overflow: wrap' or --overflow wrap)");
}
