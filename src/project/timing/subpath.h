/* The longest time from one stage of a data path to the next (PSS 4000 system description, 9.14.4, firmware 1.4). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum stage_kind {
	STAGE_MODULE_BUS,
	STAGE_NETWORK, /* one end of a connection between the project's devices */
	STAGE_EXTERNAL,
	STAGE_TASK,
	STAGE_KIND_COUNT
};

struct stage {
	enum stage_kind kind;
	const char *device, *name;
	int64_t cycle_ns;
	int64_t delay_ns; /* a module's processing time, or the network's transmission delay */
};

struct term {
	const char *name; /* as the manual has it: "t_Task" */
	uint32_t factor;
	int64_t ns;
	const char *of; /* the stage's name */
};

struct subpath {
	const char *name; /* "MBUS_Task" */
	const char *device;
	struct term terms[4];
	uint32_t term_count;
	int64_t time_ns;
	bool is_unbounded; /* it waits for a task that has no cycle; `time_ns` is then without that */
};

/* Both stages are on one device. */
struct subpath subpath_between(const struct stage *source, const struct stage *sink);

/* A shared variable that is read by a program of the writer's own task: in the same cycle, or else in the next. */
struct subpath subpath_within(const struct stage *task, bool is_read_later);
