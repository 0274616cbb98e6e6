/*
 * Visits every state that a program can reach, by trying all its inputs in each. A state is its memory, with the
 * clock readings made relative.
 */
#pragma once

#include "base/clock.h"
#include "engine/variable.h"

#define SEARCH_CYCLE_NS MS(500)
#define SEARCH_LIMIT_NS SECONDS(2) /* no time in the program may be longer */

struct state_search {
	const char *program; /* of the name Main; a failed ASSERT fails the test */
	/* Names of variables that every cycle overwrites before they matter, as patterns; ends with NULL. */
	const char *const *transient;
	unsigned combinations;
	void (*set_inputs)(struct state_search *search, uint32_t state, unsigned combination);
	void (*inspect)(struct state_search *search); /* after each cycle */

	uint8_t *memory;
	struct variable_index *variables;
};

void state_search_run(struct state_search *search);

struct variable state_search_find(const struct state_search *search, const char *path);
