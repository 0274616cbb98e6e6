/* PSS4K_SEEDS=FIRST-LAST runs other seeds than the usual few. */
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

#include "pair.h"
#include "random_module.h"

enum {
	CHOICE_COUNT = 1 << 20
};

static void compare_executors(unsigned seed)
{
	uint8_t *bytes = memory_allocate(CHOICE_COUNT, 1);
	unsigned state = seed, runs = 0, faults = 0;
	for (size_t i = 0; i < CHOICE_COUNT; i++)
		bytes[i] = (uint8_t)(rand_r(&state) >> 8);
	struct choices choices = { bytes, CHOICE_COUNT };
	bool is_long = seed % 8 == 3; /* long enough to be split */
	struct pair *pair = pair_create(random_module(&choices, is_long ? 2 : 80, is_long ? 3000 : 24), seed % 2);
	for (; runs < 4000; runs++) {
		if (runs % 40 == 0)
			memset(pair->memory, 0, ir_memory_size(pair->module));
		faults += pair_run(pair, runs % 8 ? choose(&choices, pair->module->entries.count) : 0) != IR_FAULT_NONE;
	}
	print_message("seed %u: %u of %u cycles faulted\n", seed, faults, runs);
	assert_in_range(faults, !is_long, runs - 1);
	pair_destroy(pair);
	free(bytes);
}

TEST(executors_agree_on_random_modules)
{
	char *range = getenv("PSS4K_SEEDS") ? getenv("PSS4K_SEEDS") : "1-3", *dash;
	for (unsigned long seed = strtoul(range, &dash, 10); seed <= strtoul(*dash ? dash + 1 : range, NULL, 10);
	     seed++)
		compare_executors((unsigned)seed);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(executors_agree_on_random_modules) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
