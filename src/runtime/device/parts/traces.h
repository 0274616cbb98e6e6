/* A device's traces: recordings of a few variables in every cycle of one task. They live in memory only. */
#pragma once

#include "runtime/host/operation.h"
#include "runtime/task/recorder.h"

enum {
	MOST_TRACES = 8,
	TRACE_MOST_CYCLES = 10000
};

struct trace_order {
	const char *names[RECORDER_MOST_PROBES];
	uint32_t name_count;
	const char *trigger; /* NULL with RECORDER_AT_ONCE */
	const char *level;   /* a literal of the trigger's type; NULL stands for 1 or TRUE */
	enum recorder_edge edge;
	uint32_t cycles, before;
	const char *user;
};

struct trace {
	struct arena arena;
	uint32_t id;
	struct trace_order order; /* with the names in full */
	const char *task;
	struct runner *runner; /* until the recorder has ended */
	struct recorder recorder;
};

/* A zeroed struct is empty. */
struct traces {
	struct trace *places[MOST_TRACES];
	uint32_t started;
};

/* Copies the order. If all places are taken, the oldest trace that has ended goes. The result is the struct trace. */
void traces_start(struct traces *traces, struct operations *operations, const struct trace_order *order,
		  struct completion completion);
/* What was recorded stays. */
void traces_stop(struct traces *traces, struct operations *operations, int64_t id, struct completion completion);

struct trace *traces_find(const struct traces *traces, int64_t id, struct error *error);

/* Once the deployment's tasks run no more cycles. */
void traces_end_all(struct traces *traces);
void traces_release(struct traces *traces);
