/* Faults, calls and the watchdog, on both executors. */
#include "unit.h"

#include <pthread.h>
#include <unistd.h>

#include "builder.h"
#include "pair.h"

enum {
	NUMBER,
	TABLE,
	POINTER
};

static struct ir_module *start(void)
{
	struct ir_module *module = build_module();
	uint32_t array = build_array(module, IR_DINT, -1, 4), reference = build_reference(module);
	module->root = build_structure(module, FIELDS({ .type = IR_DINT }, { .type = array }, { .type = reference }));
	return module;
}

static struct pair *finish(struct ir_module *module)
{
	build_return(module);
	return pair_create(module, false);
}

static enum ir_fault run_with(struct pair *pair, uint32_t entry, int32_t number)
{
	*(int32_t *)pair_field(pair, NUMBER) = number;
	return pair_run(pair, entry);
}

static void count(struct ir_module *module, uint32_t variable)
{
	build_instruction(module, IR_ADD, variable, variable, build_constant(module, IR_DINT, 1));
}

TEST(a_fault_in_the_library_names_the_line_of_the_users_call)
{
	/* A short function is inlined, a longer one is called, and the longest is split. */
	for (int padding = 0; padding <= 2500; padding = padding ? padding * 25 : 100) {
		struct ir_module *module = start();
		uint32_t inner = build_function(module);
		current_function(module)->is_library = true;
		for (int i = 0; i < padding; i++)
			build_instruction(module, IR_CLEAR, build_global(module, TABLE), NO, NO);
		count(module, build_global(module, NUMBER));
		build_return(module);
		uint32_t outer = build_function(module);
		current_function(module)->is_library = true;
		build_call(module, inner, NO, NULL);
		build_return(module);
		build_entry(module);
		for (int i = 0; i < 3; i++)
			build_call(module, outer, NO, NULL);
		struct pair *pair = finish(module);
		assert_int_equal(run_with(pair, 0, INT32_MAX - 1), IR_FAULT_OVERFLOW);
		assert_string_equal(pair->fault.function, current_function(module)->name);
		assert_string_equal(pair->fault.file, "built.st");
		assert_int_equal(pair->fault.line, 2);
		assert_int_equal(*(int32_t *)pair_field(pair, NUMBER), INT32_MAX);
		pair_destroy(pair);
	}
}

TEST(a_reference_reaches_its_variable_and_nothing_else)
{
	struct ir_module *module = start();
	uint32_t store = build_entry(module), large = build_array(module, IR_DINT, -100, 32000);
	uint32_t target = build_operand(module, IR_TARGET, large, build_global(module, POINTER), 0);
	count(module, build_element(module, target, build_global(module, NUMBER)));
	build_return(module);
	uint32_t refer = build_entry(module),
		 element = build_element(module, build_global(module, TABLE), build_global(module, NUMBER));
	build_instruction(module, IR_REFER, build_global(module, POINTER), element, NO);
	build_return(module);
	uint32_t refer_to_local = build_entry(module);
	build_instruction(module, IR_REFER, build_global(module, POINTER), build_local(module, IR_DINT), NO);
	struct pair *pair = finish(module);
	assert_int_equal(run_with(pair, store, -100), IR_FAULT_NULL_REFERENCE);
	assert_int_equal(run_with(pair, refer_to_local, 0), IR_FAULT_REFERENCE_BOUNDS);
	assert_int_equal(run_with(pair, refer, 3), IR_FAULT_INDEX);
	assert_int_equal(run_with(pair, refer, 1), IR_FAULT_NONE);
	assert_int_equal(run_with(pair, store, -99), IR_FAULT_NONE);
	assert_memory_equal(pair_field(pair, TABLE), ((int32_t[]){ 0, 0, 0, 1 }), 16);
	assert_int_equal(run_with(pair, store, -98), IR_FAULT_REFERENCE_BOUNDS);
	((struct ir_reference *)pair_field(pair, POINTER))->size++;
	assert_int_equal(run_with(pair, store, -99), IR_FAULT_REFERENCE_BOUNDS);
	pair_destroy(pair);
}

TEST(recursion_keeps_locals_apart_and_faults_past_its_limit)
{
	struct ir_module *module = start();
	uint32_t sum = build_function(module), n = build_parameter(module, IR_LOCAL, IR_DINT);
	uint32_t one = build_constant(module, IR_DINT, 1), total = build_local(module, IR_DINT),
		 done = build_local(module, IR_BOOL);
	uint32_t kept = build_element(module, build_local(module, build_array(module, IR_DINT, 0, 5000)), n);
	current_function(module)->result_type = IR_DINT;
	build_instruction(module, IR_ADD, kept, kept, n);
	build_instruction(module, IR_LESS, done, n, one);
	build_instruction(module, IR_JUMP_IF, NO, done, NO)->extra = 6;
	build_instruction(module, IR_SUBTRACT, total, n, one);
	build_call(module, sum, total, &total);
	build_instruction(module, IR_ADD, total, total, kept);
	build_instruction(module, IR_RETURN, NO, total, NO);
	build_entry(module);
	build_call(module, sum, build_global(module, NUMBER), (uint32_t[]){ build_global(module, NUMBER) });
	struct pair *pair = finish(module);
	assert_int_equal(run_with(pair, 0, IR_MAX_CALL_DEPTH + 1), IR_FAULT_CALL_DEPTH);
	assert_int_equal(run_with(pair, 0, IR_MAX_CALL_DEPTH), IR_FAULT_NONE);
	assert_int_equal(*(int32_t *)pair_field(pair, NUMBER), IR_MAX_CALL_DEPTH * (IR_MAX_CALL_DEPTH + 1) / 2);
	pair_destroy(pair);
}

static void *interrupt_soon(void *executor)
{
	usleep(2000);
	executor_interrupt(executor, true);
	return NULL;
}

static void assert_interruptible(struct pair *pair, uint32_t line)
{
	for (int i = 0; i < 2; i++) {
		struct engine_fault fault;
		pthread_t thread;
		pthread_create(&thread, NULL, interrupt_soon, pair->sides[i].executor);
		assert_false(executor_run(pair->sides[i].executor, 0, (int64_t[IR_SYSTEM_COUNT]){ 0 }, &fault));
		pthread_join(thread, NULL);
		assert_int_equal(fault.kind, IR_FAULT_WATCHDOG);
		assert_true(!line || fault.line == line);
	}
	assert_int_equal(pair_run(pair, 0), IR_FAULT_WATCHDOG);
	pair_destroy(pair);
}

TEST(endless_loops_are_interrupted_at_their_jump)
{
	for (enum ir_opcode opcode = IR_JUMP; opcode <= IR_SWITCH; opcode++) {
		struct ir_module *module = start();
		build_entry(module);
		uint32_t condition =
			build_constant(module, opcode == IR_SWITCH ? IR_INT : IR_BOOL, opcode == IR_JUMP_IF);
		build_instruction(module, IR_JUMP, NO, NO, NO)->extra = 2;
		build_return(module);
		build_instruction(module, opcode, NO, opcode == IR_JUMP ? NO : condition, NO);
		assert_interruptible(finish(module), 3);
	}
}

TEST(an_exponential_tree_of_calls_is_interrupted)
{
	struct ir_module *module = start();
	uint32_t callee = build_function(module);
	build_instruction(module, IR_NOT, build_global(module, NUMBER), build_global(module, NUMBER), NO);
	for (int level = 0; level < 60; level++, callee++) {
		build_return(module);
		(level < 59 ? build_function : build_entry)(module);
		for (int i = 0; i < 3; i++)
			build_call(module, callee, NO, NULL);
	}
	assert_interruptible(finish(module), 0);
}

TEST(names_and_messages_stay_text)
{
	static const char message[] = "\"); */ abort(); \\\n\xE4";
	struct ir_module *module = start();
	struct text description = { 0 };
	build_entry(module);
	current_function(module)->name = module->files.items[0] = "\n#error */";
	uint32_t text = build_operand(module, IR_CONSTANT, build_string(module, IR_STRING, sizeof(message) - 1), 0, 0);
	current_function(module)->operands.items[text].characters = message;
	build_instruction(module, IR_FAIL, NO, text, NO)->extra = IR_FAULT_ASSERTION;
	struct pair *pair = finish(module);
	assert_int_equal(pair_run(pair, 0), IR_FAULT_ASSERTION);
	engine_fault_describe(&pair->fault, &description);
	assert_string_equal(description.bytes, "assertion failed: \"); */ abort(); \\\nä");
	text_release(&description);
	pair_destroy(pair);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_fault_in_the_library_names_the_line_of_the_users_call),
		cmocka_unit_test(a_reference_reaches_its_variable_and_nothing_else),
		cmocka_unit_test(recursion_keeps_locals_apart_and_faults_past_its_limit),
		cmocka_unit_test(endless_loops_are_interrupted_at_their_jump),
		cmocka_unit_test(an_exponential_tree_of_calls_is_interrupted),
		cmocka_unit_test(names_and_messages_stay_text),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
