/* The interpreter: the IR, translated to threaded code. */
#pragma once

#include "engine/call_graph.h"
#include "engine/context.h"

struct program;

/* Translates the functions `roots` and all that they call. */
struct program *program_create(const struct call_graph *graph, const uint32_t *roots, uint32_t count, bool wrap);
void program_destroy(struct program *program);

/* Bytes needed at `frames` of the context. */
size_t program_stack_size(const struct program *program);

/* Runs one of the roots. A fault leaves through the context. */
void program_run(const struct program *program, uint32_t function, struct context *context, char *memory);
