#include "unit.h"

#include "modulebus/state.h"

static struct module_type type_of(const char *text)
{
	struct module_type type;
	struct error error;
	if (!module_type_parse(text, &type, &error))
		fail_msg("%s", error.message);
	return type;
}

TEST(short_and_product_names_are_read)
{
	static const struct module_type types[] = {
		{ "F 4DI", true, MODULE_DIGITAL_INPUT, 4 },
		{ "s 32 do", false, MODULE_DIGITAL_OUTPUT, 32 },
		{ "PSSu E F 4DO 0.5", true, MODULE_DIGITAL_OUTPUT, 4 },
		{ "PSSu E S 2AI se", false, MODULE_ANALOGUE_INPUT, 2 },
		{ "PSSu E F AI U", true, MODULE_ANALOGUE_INPUT, 1 },
		{ "PSSu K S 16DI", false, MODULE_DIGITAL_INPUT, 16 },
		{ "PSSu E F PS1", true, MODULE_SUPPLY, 0 },
		{ "S 2CNT", false, MODULE_COUNTER, 2 },
	};
	for (size_t index = 0; index < COUNT_OF(types); index++) {
		struct module_type type = type_of(types[index].text);
		assert_int_equal(type.is_failsafe, types[index].is_failsafe);
		assert_int_equal(type.kind, types[index].kind);
		assert_int_equal(type.count, types[index].count);
	}
	static const char *const wrong[] = { "",       "4DI",    "F",         "F 4",    "F 0DI",
					     "F 33DI", "F 4DIO", "F 4DI 4DO", "FS 4DI", "S 99999999999999999999DI" };
	for (size_t index = 0; index < COUNT_OF(wrong); index++)
		assert_false(module_type_parse(wrong[index], &(struct module_type){ 0 }, NULL));
}

TEST(only_the_order_within_a_group_counts)
{
	struct module_type in = type_of("F 4DI"), out = type_of("F 4DO"), analogue = type_of("F AI"),
			   other = type_of("S 4DI");
	struct registry set = { (struct module_type[]){ in, out, analogue, other }, 4 };
	struct registry mixed = { (struct module_type[]){ other, analogue, in, out }, 4 };
	struct registry swapped = { (struct module_type[]){ out, in, analogue, other }, 4 };
	struct registry longer = { (struct module_type[]){ in, out, analogue, other, other }, 5 };
	struct error error;
	assert_true(registry_matches(set, mixed, true, &error) && registry_matches(set, mixed, false, &error));
	assert_true(registry_matches(set, swapped, false, &error) && registry_matches(set, longer, true, &error));
	assert_false(registry_matches(set, swapped, true, &error));
	assert_contains(error.message, "slot 0 should have 'F 4DI', but 'F 4DO'");
	assert_false(registry_matches(set, longer, false, &error));
	assert_contains(error.message, "'S 4DI' in slot 4 is not in the project");
	assert_false(registry_matches(longer, set, false, &error));
	assert_contains(error.message, "'S 4DI' of slot 4 is missing");
}

TEST(temperature_states_have_six_degrees_of_hysteresis)
{
	static const struct {
		int32_t temperature;
		enum temperature_state state;
	} walk[] = { { -400, 0 }, { 599, 0 }, { 600, 1 }, { 700, 1 }, { 701, 3 }, { 641, 3 }, { 640, 1 },
		     { 700, 1 },  { 540, 1 }, { 539, 0 }, { 599, 0 }, { 900, 3 }, { 539, 0 } };
	enum temperature_state now = TEMPERATURE_NO_SENSOR;
	for (size_t index = 0; index < COUNT_OF(walk); index++) {
		now = temperature_next_state(now, walk[index].temperature);
		assert_int_equal(now, walk[index].state);
	}
	assert_int_equal(temperature_next_state(TEMPERATURE_NO_SENSOR, 590), TEMPERATURE_NORMAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(short_and_product_names_are_read),
		cmocka_unit_test(only_the_order_within_a_group_counts),
		cmocka_unit_test(temperature_states_have_six_degrees_of_hysteresis),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
