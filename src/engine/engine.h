/* Runs a module's functions, interpreted or as native code, with the same results and faults. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/text.h"
#include "engine/ir.h"

/* Checks everything that the executors rely on. A module from outside is used only after this. */
bool ir_verify(const struct ir_module *module, struct error *error);

enum engine_choice {
	ENGINE_AUTO,
	ENGINE_NATIVE,
	ENGINE_INTERPRETER
};

struct engine_options {
	enum engine_choice choice;
	bool wrap;                   /* two's complement in place of overflow faults */
	const char *cache_directory; /* for compiled code; NULL for the user's cache */
	const void *prebuilt;        /* from engine_prebuild(); used if it fits this module, `wrap` and this host */
	size_t prebuilt_size;
	/* Release 0.1.0 built it from this module and `wrap`. Its C differed, but numbered sites and frames alike. */
	bool is_prebuilt_by_first_release;
};

/* A module that is ready to run. It does not change, so any number of threads may share it. */
struct engine;

/* Verifies the module, which must outlive the engine. May run the C compiler, so it may take seconds. */
struct engine *engine_create(const struct ir_module *module, const struct engine_options *options, struct error *error);
void engine_destroy(struct engine *engine);

/* "native" or "interpreter". */
const char *engine_name(const struct engine *engine);
/* Why ENGINE_AUTO interprets; NULL if it does not, or was not chosen. */
const char *engine_fallback_reason(const struct engine *engine);
/* Bytes of thread stack that executor_run() may use. */
size_t engine_stack_size(const struct engine *engine);

/* Appends native code for the module to `object`, compiled by $CC, which may be a cross compiler. */
bool engine_prebuild(const struct ir_module *module, bool wrap, struct text *object, struct error *error);

struct engine_fault {
	enum ir_fault kind;
	const char *file, *function; /* in the module */
	uint32_t line;
	const struct ir_place *place; /* in the module; NULL outside diagrams and charts */
	char message[256];            /* of IR_FAIL, in UTF-8; else empty */
};

/* Appends the cause without its file and line, such as "division by zero"; an overflow names its remedy. */
void engine_fault_describe(const struct engine_fault *fault, struct text *text);

/* What one task needs to run: its memory and its frames. Used by one thread at a time. */
struct executor;

/* `memory` has ir_memory_size() bytes, is aligned to 8, and stays the caller's. */
struct executor *executor_create(const struct engine *engine, void *memory);
void executor_destroy(struct executor *executor);

/* Gives the memory, which the caller has zeroed, its initial values. */
bool executor_initialise(struct executor *executor, struct engine_fault *fault);

/* Runs one cycle of entry `entry`. It allocates nothing and makes no system call. False after a fault. */
bool executor_run(struct executor *executor, uint32_t entry, const int64_t system[IR_SYSTEM_COUNT],
		  struct engine_fault *fault);

/*
 * While set, a cycle that is running or starts ends soon with IR_FAULT_WATCHDOG, unless it finishes
 * first. Safe from any thread and from a signal handler.
 */
void executor_interrupt(struct executor *executor, bool interrupted);
