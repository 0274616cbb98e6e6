/* How data can flow through a project: from its inputs, between its program instances, and to its outputs. */
#pragma once

#include "project/project.h"
#include "project/timing/subpath.h"

/* A mapping or a shared variable. One that crosses devices has two subpaths. */
struct hop {
	const char *from, *to;         /* addresses or variables */
	struct flow_program *consumer; /* NULL if it ends at an output */
	struct subpath subpaths[2];
	uint32_t subpath_count;
	int64_t time_ns;
	bool is_unbounded;
};

struct flow_program {
	uint32_t number; /* in the flow's list */
	const char *name;
	const struct stage *task;
	LIST_OF(const struct flow_field *) written; /* the fields that it may write */
	LIST_OF(const struct hop *) successors;     /* to other programs: the slowest for each */
	LIST_OF(struct hop) outputs;
};

struct flow {
	struct arena arena;
	LIST_OF(struct flow_program *) programs; /* those of a task in the order in which they run */
	LIST_OF(struct hop) inputs;
};

/* Fills a zeroed struct, whose arena must be released in any case. It points into the devices. */
bool flow_trace(struct flow *flow, const struct project_devices *devices, struct report *report);

/* The order of reaction times, in which one without a bound comes last. */
static inline bool flow_is_slower(bool is_unbounded, int64_t ns, bool other_is_unbounded, int64_t other_ns)
{
	return is_unbounded == other_is_unbounded ? ns > other_ns : is_unbounded;
}
