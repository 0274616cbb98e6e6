/*
 * The two channels of an FS task. The first is the task's own memory and executor, and the second interprets the
 * same programs on a memory of its own. What comes from outside is written to both, and what goes out is first
 * copied from one and then compared with the other. Neither is ever copied to the other, which would hide a fault.
 */
#pragma once

#include "base/text.h"
#include "runtime/task.h"

/* One for each application. */
struct major_error {
	atomic_bool is_raised;
	/* The loop's. */
	bool is_reported;
	struct error cause; /* empty unless a section raised it */
};

struct second_channel {
	uint8_t *memory;
	struct executor *executor;
	struct ranges compared;
	struct major_error *major_error;
	uint32_t difference;      /* an offset; IR_NONE if only the faults differed, or the place is not known */
	atomic_bool has_differed; /* set after `difference` */
};

/* Gives each task of the resource its second channel. */
bool channels_open(struct resource *resource, struct error *error);
void channels_close(struct resource *resource);

/* Raises the major FS error, since the channels were seen to differ. Returns false. */
bool channels_condemn(struct task *task);

/* Whether it is an FS task that a major FS error forbids to run. */
bool channels_are_down(const struct task *task);

/* Appends where the channels of a task with `has_differed` did so. */
void channels_describe(const struct task *task, struct text *text);

/* For an online change, which leaves the FS resource as it is. No task of either may be in a cycle. */
void channels_carry_over(struct resource *old, struct resource *next);
