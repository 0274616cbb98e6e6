/* Changes to a task's memory that come from outside its programs. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* The bits of `bytes` that are set in `mask` replace those at `offset`. */
struct patch {
	uint32_t offset, size;
	uint8_t *bytes, *mask;
};

/* A patch that is applied before and after each cycle of the tasks that hold its variable. */
struct forced_value {
	struct patch patch;
	uint64_t tasks;
	atomic_bool overwritten; /* a program has given the variable another value meanwhile */
};

/* It does not change while a task uses it. */
struct forced_values {
	uint32_t count;
	struct forced_value *items[];
};
