/* Who calls whom, in a module whose functions have been verified. */
#pragma once

#include "engine/ir.h"

enum {
	/* A function that may take more steps than this without looping looks at the watchdog before long ones. */
	CALL_GRAPH_LONG_RUN = 1 << 16,
	CALL_GRAPH_BYTES_PER_STEP = 16,
};

struct call_graph {
	const struct ir_module *module;
	uint32_t *order; /* every function; but for recursion, a callee comes before its callers */
	struct call_node {
		uint32_t group; /* shared by functions that can call each other, which are neighbours in `order` */
		bool recurs;
		bool is_library; /* and neither an entry nor the initialiser, so its faults are reported at the caller
				  */
		uint32_t steps;  /* of one pass through it and its callees; stops growing past CALL_GRAPH_LONG_RUN */
		uint32_t first_site; /* a site numbers an instruction within the module */
	} * nodes;
};

const struct call_graph *call_graph_create(struct arena *arena, const struct ir_module *module);

/* The most that the functions' `frame_sizes` can add up to along a chain of calls. */
uint64_t call_graph_stack_size(const struct call_graph *graph, const uint64_t *frame_sizes);

/* For each function, whether running one of `roots` may reach it. */
bool *call_graph_reach(struct arena *arena, const struct call_graph *graph, const uint32_t *roots, uint32_t count);

/* Whether a call counts towards IR_MAX_CALL_DEPTH. */
static inline bool call_graph_recurs(const struct call_graph *graph, uint32_t caller, uint32_t callee)
{
	return graph->nodes[caller].group == graph->nodes[callee].group;
}

/* Whether both executors look at the watchdog before this instruction. They also do on every jump backwards. */
bool call_graph_polls(const struct call_graph *graph, uint32_t function, const struct ir_instruction *instruction);

/* The function that holds a site. */
uint32_t call_graph_function_at(const struct call_graph *graph, uint32_t site);
