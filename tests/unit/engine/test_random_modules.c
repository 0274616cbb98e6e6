/* PSS4K_SEEDS=FIRST-LAST runs other seeds than the usual few. */
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

#include "pair.h"
#include "random_module.h"

static void compare_executors(unsigned seed)
{
	bool is_long = seed % 8 == 3; /* long enough to be split */
	struct pair *pair = pair_create(seeded_module(seed, is_long ? 2 : 80, is_long ? 1250 : 24), seed % 2);
	unsigned runs = 0, faults = 0;
	print_message("seed %u\n", seed);
	for (; runs < 4000; runs++) {
		if (runs % 40 == 0)
			memset(pair->memory, 0, ir_memory_size(pair->module));
		*(uint8_t *)pair_field(pair, RANDOM_START) = (uint8_t)(is_long ? rand_r(&seed) : 1);
		faults += pair_run(pair, runs % 8 ? rand_r(&seed) % pair->module->entries.count : 0) != IR_FAULT_NONE;
	}
	assert_in_range(faults, 1, runs - 1);
	pair_destroy(pair);
}

TEST(executors_agree_on_random_modules)
{
	char *wanted = getenv("PSS4K_SEEDS"), *range = wanted ? wanted : "1-3", *dash;
	for (unsigned long seed = strtoul(range, &dash, 10); seed <= strtoul(*dash ? dash + 1 : range, NULL, 10);
	     seed++)
		compare_executors((unsigned)seed);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(executors_agree_on_random_modules) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
