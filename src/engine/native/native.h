/* The native executor: a module's entries, written out as C, compiled and loaded. */
#pragma once

#include "engine/call_graph.h"
#include "engine/context.h"
#include "engine/engine.h"

struct native;

/* From the prebuilt object, the cache or the compiler, whichever serves first. */
struct native *native_create(const struct call_graph *graph, const struct engine_options *options, struct error *error);
void native_destroy(struct native *native);

bool native_prebuild(const struct call_graph *graph, bool wrap, struct text *object, struct error *error);

/* Bytes needed at `frames` of the context, and on the thread's stack. */
size_t native_frames_size(const struct native *native);
size_t native_stack_size(const struct native *native);

/* A fault leaves through the context. */
void native_run(const struct native *native, uint32_t entry, struct context *context, char *memory);
