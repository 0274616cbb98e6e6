/*
 * Exchanges the root fields that several tasks of a resource use. What one cycle changed reaches the other
 * tasks together. Where several tasks write a field, each scalar or string takes its latest change.
 */
#pragma once

#include <stdatomic.h>

#include "runtime/mapping/ownership.h"
#include "runtime/mapping/ranges.h"

struct shared_variables;
/* One task's side. Only the thread that owns the task's memory may use it. */
struct shared_copy;

struct shared_variables *shared_variables_create(const struct ir_module *module, const struct ownership *ownership,
						 uint32_t task_count, _Atomic uint64_t *stamps);
void shared_variables_destroy(struct shared_variables *shared);

/* NULL if the task shares nothing. */
struct shared_copy *shared_variables_of_task(struct shared_variables *shared, uint32_t task);

/* From now on it writes to this memory, an FS task's second channel, whatever it writes to the first. */
void shared_copy_mirror(struct shared_copy *copy, uint8_t *mirror);

/* Takes in what the other tasks have published. */
void shared_copy_import(struct shared_copy *copy, uint8_t *memory);

/* Publishes what has changed in the memory. False, and it does not, if what it has copied differs from the mirror. */
bool shared_copy_export(struct shared_copy *copy, const uint8_t *memory);

/* Takes the changes back instead. */
void shared_copy_revert(struct shared_copy *copy, uint8_t *memory);

/* Takes the memory as it is for the agreed state. Every task must first have imported, and then got the same values. */
void shared_copy_settle(struct shared_copy *copy, const uint8_t *memory);

/* Packs those parts of `ranges` that other tasks write as well. */
void shared_copy_copy_contested(const struct shared_copy *copy, const uint8_t *memory, const struct ranges *ranges,
				uint8_t *packed);
