/* The IEC 61131-3 compiler: Structured Text and Instruction List to the IR. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/report.h"
#include "engine/ir.h"
#include "iec/dialect.h"

enum {
	IEC_MAX_SOURCE_SIZE = 16 << 20, /* bytes in one file */
	IEC_MAX_TOTAL_SIZE = 64 << 20,  /* bytes in all files */
	IEC_DEFAULT_POOL_SIZE = 1 << 20,
};

/* Parsed and checked sources, with the standard library. */
struct iec_unit;

/* NULL if there were errors. Messages come in the order of the text. The sources must outlive the unit. */
struct iec_unit *iec_compile(const struct source *const *sources, size_t count, struct report *report);

/* A zeroed struct is what iec_compile() takes. */
struct iec_options {
	/* What the project's tasks run, beside those of a CONFIGURATION. Some dialects excuse errors elsewhere. */
	const char *const *programs;
	size_t program_count;
	uint32_t pool_size; /* bytes for __NEW in each task; 0 for the default */
};

struct iec_unit *iec_compile_with(const struct source *const *sources, size_t count, const struct iec_options *options,
				  struct report *report);
void iec_destroy(struct iec_unit *unit);

struct iec_name {
	const char *name;
	struct span span;
};

struct iec_instance {
	struct iec_name name, program;
	const struct configured_instance *declaration; /* in a CONFIGURATION; else NULL */
};

/* Its programs run in the order given. */
struct iec_task {
	struct iec_name name;
	int64_t interval_ns; /* 0 if the task runs only on `single` */
	int64_t priority;    /* 0 is the most urgent */
	const char *single;  /* the BOOL variable whose rising edge starts a cycle, as a path from the root; or NULL */
	bool is_failsafe;    /* it belongs to the FS resource; in a CONFIGURATION, because it runs an FS program */
	const struct iec_instance *instances;
	size_t instance_count;
};

/*
 * The tasks of the sources' CONFIGURATION, over all its resources; false if there is none. Programs
 * without WITH share a task of their own, which has the lowest priority and an interval of 10 ms.
 */
bool iec_configuration(const struct iec_unit *unit, struct iec_name *name, const struct iec_task **tasks,
		       size_t *count);

/* The PROGRAMs that no other code calls or instantiates, in the order of their declaration. */
size_t iec_main_programs(const struct iec_unit *unit, const struct iec_name **programs);

/*
 * A module with one entry for each task, of which only `name` and `instances` are read here. Its
 * root holds the global variables and a field for each instance. NULL if there were errors, such
 * as an unknown program. The module is independent of the unit.
 *
 * `failsafe` is NULL, or for an ST resource the module of the device's FS resource. An FS resource
 * holds the SAFE globals and those that its code uses; the ST resource holds the others, and may not
 * use those.
 */
struct ir_module *iec_build(struct iec_unit *unit, const struct iec_task *tasks, size_t count,
			    const struct ir_module *failsafe, struct report *report);

/* Whether a PROGRAM is an FS block, which only an FS resource can run. False if there is no such program. */
bool iec_is_failsafe(const struct iec_unit *unit, const char *program);

/* A process message that a BOOL variable declares with the pragma {diagnostic ...}. Texts are UTF-8. */
struct iec_diagnostic {
	const char *text, *remedy; /* the remedy may be "" */
	uint32_t class, priority;
};

/* `path` is the variable's, and its first `owner_length` bytes are that of its instance. False to stop. */
typedef bool iec_diagnostic_visitor(void *context, const char *path, size_t owner_length,
				    const struct iec_diagnostic *diagnostic);

/* Visits the diagnostics of the programs and globals that a module holds. */
void iec_visit_diagnostics(const struct iec_unit *unit, const struct ir_module *module, iec_diagnostic_visitor *visit,
			   void *context);

/* The TEST ... END_TEST blocks, in the order of their declaration. */
size_t iec_tests(const struct iec_unit *unit, const struct iec_name **tests);

/*
 * A module whose entry i runs test i from start to end, given freshly initialised memory. A test
 * fails by faulting: ASSERT and its kin raise IR_FAULT_ASSERTION. ADVANCE_TIME moves its clock.
 */
struct ir_module *iec_build_tests(struct iec_unit *unit, struct report *report);
