/* Runs the images of a project on a virtual clock, in the caller's thread, as fast as it can. Sections are not started.
 */
#pragma once

#include "base/text.h"
#include "engine/engine.h"
#include "image/image.h"

/* A cycle that takes this much real time faults with IR_FAULT_WATCHDOG. */
#define SIMULATION_WATCHDOG_NS SECONDS(5)

struct simulation;

struct simulation_place {
	uint32_t image, section, area; /* indexes */
};

/* Stands for a connection: in each of its cycles, after the tasks of that instant, it copies an area to one as large.
 */
struct simulation_link {
	struct simulation_place from, to;
	int64_t cycle_ns;
};

/* The images must outlive the simulation. */
struct simulation *simulation_create(struct image *const *images, uint32_t count, enum engine_choice engine,
				     struct error *error);
/* Before the first cycle. */
void simulation_connect(struct simulation *simulation, const struct simulation_link *link);
void simulation_destroy(struct simulation *simulation);

/* Why ENGINE_AUTO interprets; NULL if it does not. */
const char *simulation_fallback_reason(const struct simulation *simulation);

/* The time from one cycle to the next: that of the fastest task. Cycle k starts at k times this. */
int64_t simulation_cycle_ns(const struct simulation *simulation);

struct simulation_fault {
	struct engine_fault cause;
	const struct image *image;
	const char *task;
	uint64_t cycle;
	const char *major_error; /* how the FS channels differed, in place of `cause`; else NULL */
};

/* Runs the next cycles, and with them all slower tasks that fall due. False after a fault, which ends it. */
bool simulation_run(struct simulation *simulation, uint64_t cycles, struct simulation_fault *fault);

/* A variable or I/O address, after its device if several have it. It lasts as long as the simulation. */
struct target;

const struct target *simulation_find(struct simulation *simulation, const char *name, struct error *error);

/* Appends its value as a literal. */
void simulation_get(const struct target *target, struct text *literal);

/* Whether simulation_set() would take the literal. */
bool simulation_check(const struct target *target, const char *literal, struct error *error);

/* An input becomes valid, and keeps the value until it is set again, whatever is mapped to it. */
bool simulation_set(struct simulation *simulation, const struct target *target, const char *literal,
		    struct error *error);
