/* Runs a module on both executors, and fails the test at any difference between them. */
#pragma once

#include "engine/engine.h"

struct pair {
	const struct ir_module *module;
	struct side {
		struct engine *engine;
		struct executor *executor;
		char *memory;
	} sides[2];
	char *memory;              /* the interpreter's; each run starts both from it */
	struct engine_fault fault; /* of the last run */
	int64_t now_ns;
};

/* Takes over the module. */
struct pair *pair_create(struct ir_module *module, bool wrap);
void pair_destroy(struct pair *pair);

enum ir_fault pair_run(struct pair *pair, uint32_t entry);

/* A field of the root. */
void *pair_field(const struct pair *pair, uint32_t field);
