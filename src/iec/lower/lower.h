/* The checked program to a module of the IR. */
#pragma once

#include "iec/check/model.h"

/* An entry runs its programs in order. */
struct entry_plan {
	struct iec_name name;
	LIST_OF(struct instance_plan {
		struct iec_name name;
		struct pou *program;
		const struct configured_instance *configured; /* or NULL */
	})
	instances;
};

struct module_plan {
	const struct entry_plan *entries;
	size_t count;
	/* By variable id: the statics that the root holds and initialises. Lowering adds those that the code uses. */
	bool *statics;
	bool is_failsafe;
};

/* Only what the entries can reach is lowered. NULL after an error. */
struct ir_module *lower_module(const struct iec_unit *unit, const struct module_plan *plan, struct report *report);
