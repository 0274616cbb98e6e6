#include "pair.h"

#include <stdlib.h>

#include "base/clock.h"
#include "unit.h"

struct pair *pair_create(struct ir_module *module, bool wrap)
{
	struct pair *pair = memory_allocate(1, sizeof(*pair));
	pair->module = module;
	for (int i = 0; i < 2; i++) {
		struct side *side = &pair->sides[i];
		struct error error;
		side->engine = engine_create(
			module, &(struct engine_options){ i ? ENGINE_NATIVE : ENGINE_INTERPRETER, wrap }, &error);
		if (!side->engine)
			fail_msg("%s", error.message);
		side->memory = memory_allocate(ir_memory_size(module), 1);
		side->executor = executor_create(side->engine, side->memory);
		assert_true(executor_initialise(side->executor, &pair->fault));
	}
	pair->memory = pair->sides[0].memory;
	return pair;
}

void pair_destroy(struct pair *pair)
{
	for (int i = 0; i < 2; i++) {
		executor_destroy(pair->sides[i].executor);
		engine_destroy(pair->sides[i].engine);
		free(pair->sides[i].memory);
	}
	ir_module_destroy((struct ir_module *)pair->module);
	free(pair);
}

enum ir_fault pair_run(struct pair *pair, uint32_t entry)
{
	const int64_t system[IR_SYSTEM_COUNT] = { pair->now_ns += MS(1), 2, 3 };
	struct engine_fault faults[2] = { 0 };
	const char *name = pair->module->functions.items[pair->module->entries.items[entry]].name;
	memcpy(pair->sides[1].memory, pair->memory, ir_memory_size(pair->module));
	for (int i = 0; i < 2; i++) {
		bool finished = executor_run(pair->sides[i].executor, entry, system, &faults[i]);
		assert_int_equal(finished, !faults[i].kind);
	}
	if (faults[0].kind != faults[1].kind || faults[0].function != faults[1].function ||
	    faults[0].line != faults[1].line)
		fail_msg("%s: fault %d at %s:%u interpreted, but %d at %s:%u native", name, faults[0].kind,
			 faults[0].function, faults[0].line, faults[1].kind, faults[1].function, faults[1].line);
	assert_string_equal(faults[0].message, faults[1].message);
	for (uint32_t i = 0; i < ir_memory_size(pair->module); i++)
		if (pair->memory[i] != pair->sides[1].memory[i])
			fail_msg("%s: byte %u is %d interpreted, but %d native", name, i, pair->memory[i],
				 pair->sides[1].memory[i]);
	pair->fault = faults[0];
	return pair->fault.kind;
}

void *pair_field(const struct pair *pair, uint32_t field)
{
	return pair->memory + pair->module->types.items[pair->module->root].fields[field].offset;
}
