/* For each input and each output that it can reach, the slowest way that passes no program twice. */
#pragma once

#include "project/timing/flow.h"

enum {
	REACTION_MAX_PATHS = 100000
};

struct reaction {
	const char *from, *to;
	const struct hop **hops;
	uint32_t hop_count;
	int64_t time_ns;
	bool is_unbounded;
};

struct reactions {
	struct arena arena;
	LIST_OF(struct reaction) paths; /* the slowest first */
	/* Programs that all feed each other have too many ways. If not 0, those through more than this many are left
	 * out. */
	uint32_t cut_depth;
};

/*
 * Fills a zeroed struct, whose arena must be released in any case. `from` and `to` may be NULL; else only addresses
 * that contain them count. False if there are more than REACTION_MAX_PATHS.
 */
bool reactions_find(struct reactions *reactions, const struct flow *flow, const char *from, const char *to);
