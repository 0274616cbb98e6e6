#include "unit.h"

#include <stdlib.h>

#include "runtime/mapping/shared_variables.h"

enum {
	TASKS = 3,
	CELLS = 200
};

/* One array of DINT, which all tasks use. */
struct world {
	struct ir_module *module;
	struct ownership ownership;
	_Atomic uint64_t stamps;
	struct shared_variables *shared;
	int32_t memories[TASKS][CELLS];
};

static struct world *world_create(uint64_t writers)
{
	struct world *world = memory_allocate(1, sizeof(*world));
	struct ir_module *module = world->module = ir_module_create();
	LIST_PUSH(&module->arena, module->types,
		  (struct ir_type){ IR_ARRAY, .size = CELLS * 4, .length = CELLS, .element = IR_DINT });
	LIST_PUSH(&module->arena, world->ownership.fields,
		  (struct owned_field){ 0, CELLS * 4, module->types.count - 1, 7, writers });
	world->shared = shared_variables_create(module, &world->ownership, TASKS, &world->stamps);
	return world;
}

static void world_destroy(struct world *world)
{
	shared_variables_destroy(world->shared);
	ir_module_destroy(world->module);
	free(world);
}

static int32_t *begin(struct world *world, int task)
{
	shared_copy_import(shared_variables_of_task(world->shared, task), (uint8_t *)world->memories[task]);
	return world->memories[task];
}

static void end(struct world *world, int task)
{
	shared_copy_export(shared_variables_of_task(world->shared, task), (uint8_t *)world->memories[task]);
}

TEST(slow_task_does_not_write_back_what_it_left_alone)
{
	struct world *world = world_create(3);
	begin(world, 1)[1] = 11;
	begin(world, 0)[0] = 10;
	end(world, 0);
	end(world, 1);
	for (int task = 0; task < TASKS; task++) {
		assert_int_equal(begin(world, task)[0], 10);
		assert_int_equal(begin(world, task)[1], 11);
	}
	world_destroy(world);
}

TEST(later_change_of_one_scalar_wins_whole)
{
	struct world *world = world_create(3);
	begin(world, 0)[5] = 0x00FF;
	begin(world, 1)[5] = 0xFF00;
	end(world, 1);
	end(world, 0);
	for (int task = 0; task < TASKS; task++)
		assert_int_equal(begin(world, task)[5], 0x00FF);
	world_destroy(world);
}

TEST(reverted_cycle_leaves_no_trace)
{
	for (uint64_t writers = 1; writers <= 3; writers += 2) {
		struct world *world = world_create(writers);
		begin(world, 0)[7] = 1;
		end(world, 0);
		begin(world, 0)[7] = 2;
		shared_copy_revert(shared_variables_of_task(world->shared, 0), (uint8_t *)world->memories[0]);
		end(world, 0);
		assert_int_equal(begin(world, 0)[7], 1);
		assert_int_equal(begin(world, 2)[7], 1);
		world_destroy(world);
	}
}

/* The model is a master copy: a cycle starts from it, and writes back what it changed. */
TEST(overlapping_cycles_agree_with_a_master_copy)
{
	struct world *world = world_create(7);
	int32_t master[CELLS] = { 0 }, started_with[TASKS][CELLS];
	bool is_in_cycle[TASKS] = { false };
	unsigned seed = 4000;
	for (int32_t step = 1; step < 20000; step++) {
		int task = rand_r(&seed) % TASKS;
		is_in_cycle[task] = !is_in_cycle[task];
		if (is_in_cycle[task]) {
			assert_memory_equal(begin(world, task), master, sizeof(master));
			memcpy(started_with[task], master, sizeof(master));
			for (int changes = rand_r(&seed) % 4; changes; changes--)
				world->memories[task][rand_r(&seed) % CELLS] = step;
			continue;
		}
		for (int cell = 0; cell < CELLS; cell++)
			if (world->memories[task][cell] != started_with[task][cell])
				master[cell] = world->memories[task][cell];
		end(world, task);
	}
	world_destroy(world);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(slow_task_does_not_write_back_what_it_left_alone),
		cmocka_unit_test(later_change_of_one_scalar_wins_whole),
		cmocka_unit_test(reverted_cycle_leaves_no_trace),
		cmocka_unit_test(overlapping_cycles_agree_with_a_master_copy),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
