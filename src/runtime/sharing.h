/*
 * Exchanges the root fields that several tasks of a resource use. What one cycle changed reaches the other
 * tasks together. Where several tasks write a field, each scalar or string takes its latest change.
 */
#pragma once

#include <stdatomic.h>

#include "runtime/ownership.h"
#include "runtime/ranges.h"

struct sharing;
/* One task's side. Only the thread that owns the task's memory may use it. */
struct sharer;

struct sharing *sharing_create(const struct ir_module *module, const struct ownership *ownership, uint32_t task_count,
			       _Atomic uint64_t *stamps);
void sharing_destroy(struct sharing *sharing);

/* NULL if the task shares nothing. */
struct sharer *sharing_sharer(struct sharing *sharing, uint32_t task);

/* From now on it writes to this memory, an FS task's second channel, whatever it writes to the first. */
void sharer_mirror(struct sharer *sharer, uint8_t *mirror);

/* Takes in what the other tasks have published. */
void sharer_import(struct sharer *sharer, uint8_t *memory);

/* Publishes what has changed in the memory. False, and it does not, if what it has copied differs from the mirror. */
bool sharer_export(struct sharer *sharer, const uint8_t *memory);

/* Takes the changes back instead. */
void sharer_revert(struct sharer *sharer, uint8_t *memory);

/* Takes the memory as it is for the agreed state. Every task must first have imported, and then got the same values. */
void sharer_settle(struct sharer *sharer, const uint8_t *memory);

/* Packs those parts of `ranges` that other tasks write as well. */
void sharer_copy_contested(const struct sharer *sharer, const uint8_t *memory, const struct ranges *ranges,
			   uint8_t *packed);
