/* A module's entries as one C file. No name from the module appears in it, and strings only as numbers. */
#pragma once

#include "base/text.h"
#include "engine/call_graph.h"

/* The file's only global symbol: an array with a `void (struct context *, char *memory)` for each entry. */
#define EMIT_ENTRIES_SYMBOL "pss4k_entries"

struct emitted {
	struct text source;
	uint64_t frames_size; /* bytes needed at `frames` of the context */
	uint64_t stack_size;  /* a generous estimate of the bytes needed on the thread's stack */
	uint64_t instruction_count;
	bool is_large; /* so that it is written for, and should get, less optimisation */
};

void emit_module(const struct call_graph *graph, bool wrap, struct emitted *emitted);

/* Appends what every file starts with. */
void emit_prelude(struct text *source, bool is_large);
