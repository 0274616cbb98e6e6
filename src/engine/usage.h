/* Which parts of its memory a task may touch. */
#pragma once

#include "engine/ir.h"

enum usage_flag {
	USAGE_READ = 1 << 0,
	USAGE_WRITE = 1 << 1
};

/*
 * A byte of usage flags for each field of the root of a verified module, for entry `entry`; release
 * it with free(). It covers calls and borrowed arguments. An entry that reads or writes through
 * references may do so to every field whose address is taken anywhere. Aliases have no flags: see
 * their targets.
 */
uint8_t *usage_of_entry(const struct ir_module *module, uint32_t entry);

/* The same for one of the programs that the entry runs, counted from 0. */
uint8_t *usage_of_program(const struct ir_module *module, uint32_t entry, uint32_t position);
