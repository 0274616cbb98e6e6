#include "project/timing/subpath.h"

#include <sys/param.h>

/* How often each stage's cycle counts. */
struct formula {
	const char *name;
	uint32_t source_cycles, sink_cycles;
	bool adds_shorter_cycle;
};

/* Rows are sources. From bus to bus there is only an enable signal, which counts like data from the network. */
static const struct formula formulas[STAGE_KIND_COUNT][STAGE_KIND_COUNT] = {
	{ { "MBUS_MBUS", 0, 2 }, { "MBUS_SNp", 0, 2 }, { "MBUS_ExtCo", 0, 2 }, { "MBUS_Task", 0, 2 } },
	{ { "SNp_MBUS", 0, 2 }, { "SNp_SNp", 0, 2 }, { "SNp_ExtCo", 0, 2 }, { "SNp_Task", 0, 2 } },
	{ { "ExtCo_MBUS", 1, 1, true }, { "ExtCo_SNp", 2, 2 }, { "ExtCo_ExtCo", 2, 2 }, { "ExtCo_Task", 2, 2 } },
	{ { "Task_MBUS", 0, 1 }, { "Task_SNp", 0, 2 }, { "Task_ExtCo", 0, 2 }, { "Task_Task", 0, 2 } },
};

static const char *const cycle_names[STAGE_KIND_COUNT] = { "t_MBUS", "t_SNp", "t_ExtCo", "t_Task" };

static void add_term(struct subpath *subpath, const char *name, uint32_t factor, int64_t ns, const struct stage *stage)
{
	if (!factor)
		return;
	subpath->time_ns += factor * ns;
	subpath->terms[subpath->term_count++] = (struct term){ name, factor, ns, stage->name };
}

struct subpath subpath_between(const struct stage *source, const struct stage *sink)
{
	const struct formula *formula = &formulas[source->kind][sink->kind];
	struct subpath subpath = { formula->name, sink->device, .term_count = 0, .time_ns = 0,
				   .is_unbounded = sink->kind == STAGE_TASK && !sink->cycle_ns };
	add_term(&subpath, "t_ProcIM", source->kind == STAGE_MODULE_BUS, source->delay_ns, source);
	add_term(&subpath, "t_DelaySNp", source->kind == STAGE_NETWORK, source->delay_ns, source);
	add_term(&subpath, cycle_names[source->kind], formula->source_cycles, source->cycle_ns, source);
	add_term(&subpath, "min(t_ExtCo, t_MBUS)", formula->adds_shorter_cycle, MIN(source->cycle_ns, sink->cycle_ns),
		 sink);
	add_term(&subpath, cycle_names[sink->kind], formula->sink_cycles, sink->cycle_ns, sink);
	add_term(&subpath, "t_ProcOM", sink->kind == STAGE_MODULE_BUS, sink->delay_ns, sink);
	return subpath;
}

struct subpath subpath_within(const struct stage *task, bool is_read_later)
{
	struct subpath subpath = { "Task_Task", task->device, .term_count = 0, .time_ns = 0,
				   .is_unbounded = !is_read_later && !task->cycle_ns };
	add_term(&subpath, cycle_names[STAGE_TASK], !is_read_later, task->cycle_ns, task);
	return subpath;
}
