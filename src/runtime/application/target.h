/* What a user's name stands for: a variable or an I/O address. */
#pragma once

#include "runtime/application/application.h"

struct target {
	const char *name; /* in full */
	const struct ir_module *module;
	uint32_t type, size;
	/* A variable. */
	struct resource *resource; /* NULL for an address */
	struct variable variable;
	/* An address. Its value is seen as the variable that is mapped to it, or else as a BOOL or an integer. */
	struct section_data *section;
	struct area *area;
	struct image_end end;
	LIST_OF(struct image_run) runs; /* from the area to a value at offset 0 */
	const char *mapped;             /* that variable's path, or NULL */
	const char *scaled;             /* in its place, the other end of a mapping that scales this raw number */
};

/* A variable's path may start with "st:" or "fs:". What the target needs is allocated in `arena`. */
bool target_find(struct application *application, const char *name, struct arena *arena, struct target *target,
		 struct error *error);

/* The task whose memory holds a variable's true value. */
struct task *target_home(const struct target *target);

/* Copies a variable out of its home's memory, or an address out of its area. Returns whether it is valid. */
bool target_read(const struct target *target, uint8_t *value);

/* The same for an address, out of a copy of its area's data and mask. */
bool target_read_address(const struct target *target, const uint8_t *data, const uint8_t *mask, uint8_t *value);

/*
 * The tasks that must run for a variable's value to be current, as a set of task_bit(). Otherwise an input is
 * invalid, and any other value is uncertain.
 */
uint64_t target_needed_tasks(const struct target *target);

/* Reads a literal as a patch of the variable or of a value at offset 0. It covers only the parts that are named. */
bool target_parse(const struct target *target, const char *literal, struct arena *arena, struct patch *patch,
		  struct error *error);

/* A patch of an input's valid bit. */
struct patch target_valid_patch(const struct target *target, bool valid, struct arena *arena);

/* False for the address of an output. */
bool target_is_writable(const struct target *target, struct error *error);

/* Writes an address's new value into `data`, and sets its bits in `mask`. Both have the size of its area. */
void target_lay_out(const struct target *target, const struct patch *patch, uint8_t *data, uint8_t *mask);

/* Writes an address of an input area, makes it valid and publishes the area. */
bool target_write_address(const struct target *target, const struct patch *patch, struct error *error);

/* The mapping that feeds a variable or a part of it. NULL if there is none. */
const struct image_mapping *target_input_mapping(const struct application *application, const struct target *target);
