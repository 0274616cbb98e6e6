/* A resource made ready to run: its engine, and a copy of its variables for each task. */
#pragma once

#include "engine/variable.h"
#include "runtime/application/catalog.h"
#include "runtime/task/task.h"

struct resource_options {
	enum engine_choice engine;
	const char *cache_directory;    /* see struct engine_options */
	bool retains;                   /* tasks publish their retained variables */
	bool tolerates_missing_cpus;    /* a task whose `cpus` the host lacks runs on any */
	bool tolerates_missing_plugins; /* a section whose plugin is missing or does not suit the image stays stopped */
};

struct resource {
	struct arena arena;
	const struct image_resource *image;
	const struct ir_module *module;
	const char *name;
	struct engine *engine;
	struct engine *second_engine; /* of the FS resource's second channel; else NULL */
	size_t stack_size;            /* that a thread needs to run its tasks */
	struct variable_index *variables;
	struct ownership ownership;
	struct shared_variables *shared;
	struct task *tasks;
	uint32_t task_count;
	struct ranges outputs;       /* the layout of its tasks' blocks of mapped outputs */
	struct ranges mapped_inputs; /* mapped inputs and their valid bits */
	struct catalog retained_items;
	struct ranges retained; /* the layout of its tasks' blocks of retained values */
};

/* Fills a zeroed struct, which must be released even after a failure. It may run the C compiler. */
bool resource_open(struct resource *resource, const struct image_resource *image,
		   const struct resource_options *options, _Atomic uint64_t *stamps, struct error *error);
void resource_release(struct resource *resource);

/* The functions below need all tasks to be stopped. */

/* A memory with the initial values. Release it with free(). */
uint8_t *resource_initial_memory(const struct resource *resource, struct error *error);

/* Starts each task afresh on its parts of `memory`. */
void resource_load(struct resource *resource, const uint8_t *memory, int64_t now_ns);

/* Both of the above. */
bool resource_initialise(struct resource *resource, int64_t now_ns, struct error *error);

/* Publishes a task's shared and retained variables, after all tasks' memories were given the same values. */
void resource_settle(struct resource *resource, int64_t now_ns);
