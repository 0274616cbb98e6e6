/* The insides of engines and executors. */
#pragma once

#include <setjmp.h>

#include "engine/call_graph.h"
#include "engine/context.h"
#include "engine/engine.h"

struct engine {
	struct arena arena;
	const struct ir_module *module;
	const struct call_graph *graph;
	bool wrap;
	struct program *program; /* beside native code, only for the initialiser, which runs too seldom to compile */
	struct native *native;
	const char *fallback_reason;
};

struct executor {
	struct context context; /* first, so that a service can find the rest */
	const struct engine *engine;
	char *memory, *stack;
	struct engine_fault *fault;
	sigjmp_buf on_fault;
	sigjmp_buf *on_guarded_fault; /* of the innermost guard in native code; else NULL */
};

extern const struct services executor_services;
uint32_t executor_guard(struct context *context, native_part *part, uint32_t site, char *frame, uint32_t at,
			void *fault, uint32_t handler);
