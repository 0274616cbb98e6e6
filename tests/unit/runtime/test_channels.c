#include "unit.h"

#include "project/project.h"
#include "runtime/application/build.h"
#include "runtime/application/target.h"

enum {
	CYCLES = 6,
	FLIP_CYCLE = 2,
	OUTPUT_BYTES = 3 /* of the FS outputs */
};

/* The moments of a cycle at which a bit can flip. */
enum moment {
	BEFORE_INPUTS,
	BEFORE_PROGRAMS,
	AFTER_COMPARISON,
	MOMENT_COUNT
};

struct flip {
	struct task *task; /* NULL for none */
	bool in_second;
	uint32_t bit;
	enum moment moment;
};

struct rig {
	struct image *image;
	struct application *application;
	struct arena arena;
	struct area *fs_outputs, *st_outputs;
	uint8_t right[CYCLES][3][OUTPUT_BYTES]; /* the FS outputs after each task of each cycle, without a flip */
};

static struct target find(struct rig *rig, const char *name)
{
	struct target target;
	struct error error;
	if (!target_find(rig->application, name, &rig->arena, &target, &error))
		fail_msg("%s", error.message);
	return target;
}

static void open_rig(struct rig *rig, enum engine_choice engine)
{
	struct report report = { 0 };
	struct error error;
	rig->image = project_load((const char *[]){ FIXTURES "/channels" }, 1, &(struct project_options){ 0 }, &report);
	if (!rig->image)
		fail_msg("%s", text_string(&report.text));
	report_release(&report);
	rig->application =
		application_create(rig->image, &(struct resource_options){ engine, .retains = true }, &error);
	if (!rig->application)
		fail_msg("%s", error.message);
	struct target guard = find(rig, "plc1.ModuleBus.0.I0.Data");
	struct patch patch;
	assert_true(target_parse(&guard, "TRUE", &rig->arena, &patch, &error) &&
		    target_write_address(&guard, &patch, &error));
	rig->fs_outputs = find(rig, "plc1.ModuleBus.1.O0.Data").area;
	rig->st_outputs = find(rig, "plc1.ModuleBus.3.O0.Data").area;
	assert_int_equal(rig->fs_outputs->layout->size, OUTPUT_BYTES);
}

static void close_rig(struct rig *rig)
{
	application_destroy(rig->application);
	image_destroy(rig->image);
	arena_release(&rig->arena);
}

static void reset(struct rig *rig)
{
	atomic_store(&rig->application->major_error.is_raised, false);
	APPLICATION_EACH_RESOURCE(resource, rig->application)
		assert_true(resource_initialise(resource, 0, NULL));
	LIST_EACH(task, rig->application->tasks)
		block_writer_publish(&(*task)->outputs, (*task)->memory, stamp_next((*task)->stamps), 0, VALIDITY_NONE);
}

static void strike(const struct flip *flip, struct task *task, enum moment moment)
{
	if (flip && flip->task == task && flip->moment == moment)
		(flip->in_second ? task->second->memory : task->memory)[flip->bit / 8] ^= 1 << flip->bit % 8;
}

static void run_task(struct task *task, const struct flip *flip)
{
	strike(flip, task, BEFORE_INPUTS);
	task_read_inputs(task);
	strike(flip, task, BEFORE_PROGRAMS);
	bool done = task_execute(task);
	strike(flip, task, AFTER_COMPARISON);
	if (!done || !task_publish(task, VALIDITY_ALL))
		task_discard_cycle(task);
}

/* Outputs are either those of a run without the flip, or all safe. Returns whether the flip was noticed. */
static bool run(struct rig *rig, const struct flip *flip)
{
	static const uint8_t safe[OUTPUT_BYTES];
	const atomic_bool *is_raised = &rig->application->major_error.is_raised;
	reset(rig);
	for (int cycle = 0; cycle < CYCLES; cycle++) {
		for (uint32_t index = 0; index < rig->application->tasks.count; index++) {
			run_task(rig->application->tasks.items[index], cycle == FLIP_CYCLE ? flip : NULL);
			area_refresh(rig->fs_outputs);
			if (!flip)
				memcpy(rig->right[cycle][index], rig->fs_outputs->data, OUTPUT_BYTES);
			assert_memory_equal(rig->fs_outputs->data,
					    atomic_load(is_raised) ? safe : rig->right[cycle][index], OUTPUT_BYTES);
			if (atomic_load(is_raised))
				assert_memory_equal(rig->fs_outputs->valid, safe, OUTPUT_BYTES);
		}
		area_refresh(rig->st_outputs);
		assert_int_equal(rig->st_outputs->data[0], 1);
	}
	return atomic_load(is_raised);
}

static void flip_every_bit(enum engine_choice engine, const char *first_channel)
{
	struct rig rig = { 0 };
	open_rig(&rig, engine);
	struct resource *resource = application_resource(rig.application, IMAGE_RESOURCE_FS);
	assert_string_equal(engine_name(resource->engine), first_channel);
	assert_string_equal(engine_name(resource->second_engine), "interpreter");
	assert_false(run(&rig, NULL));
	assert_int_equal(rig.right[1][2][0], 1);
	assert_int_equal(rig.right[2][2][0], 0);
	struct target counter = find(&rig, "sense.cycles");
	for (struct task *task = resource->tasks; task < resource->tasks + resource->task_count; task++)
		LIST_EACH(range, task->second->compared.list)
			for (uint32_t bit = range->offset * 8; bit < (range->offset + range->size) * 8; bit++)
				for (unsigned way = 0; way < 2 * MOMENT_COUNT; way++) {
					bool is_noticed = run(&rig, &(struct flip){ task, way % 2, bit, way / 2 });
					assert_true(is_noticed || bit / 8 - counter.variable.offset >= counter.size);
				}
	close_rig(&rig);
}

TEST(no_flipped_bit_reaches_an_output_with_native_code)
{
	flip_every_bit(ENGINE_NATIVE, "native");
}

TEST(no_flipped_bit_reaches_an_output_with_two_interpreters)
{
	flip_every_bit(ENGINE_INTERPRETER, "interpreter");
}

TEST(a_flipped_bit_is_not_retained_and_its_variable_is_named)
{
	struct rig rig = { 0 };
	open_rig(&rig, ENGINE_INTERPRETER);
	struct target counter = find(&rig, "sense.cycles");
	struct task *task = target_home(&counter);
	run(&rig, NULL);
	assert_true(run(&rig, &(struct flip){ task, false, counter.variable.offset * 8 + 9, AFTER_COMPARISON }));
	uint32_t retained;
	memcpy(&retained, ((const struct block *)exchange_published(task->retained.exchange))->data, sizeof(retained));
	assert_int_equal(retained, FLIP_CYCLE);
	struct text text = { 0 };
	task_describe_major_error(task, &text);
	assert_string_equal(text_string(&text), "the two channels of task 'first' differ in sense.cycles");
	text_release(&text);
	close_rig(&rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_flipped_bit_reaches_an_output_with_native_code),
		cmocka_unit_test(no_flipped_bit_reaches_an_output_with_two_interpreters),
		cmocka_unit_test(a_flipped_bit_is_not_retained_and_its_variable_is_named),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
