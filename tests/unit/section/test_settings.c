#include "base/clock.h"
#include "rig.h"
#include "unit.h"

struct item {
	const char *name;
	int64_t size;
};

struct values {
	bool flag;
	int64_t number, time_ns;
	const char *text, *path;
	int colour;
	struct pss4k_endpoint place;
	struct item *group, *defaults;
	struct pss4k_list named, numbers;
};

static const char *const colours[] = { "red", "green", NULL };
static const struct pss4k_setting item_table[] = {
	PSS4K_INTEGER("size", struct item, size, .required = true, .max = 9, .help = "How large."), { 0 }
};
static const struct pss4k_setting default_table[] = { PSS4K_INTEGER("size", struct item, size, .fallback = "7"),
						      { 0 } };
static const struct pss4k_setting number_row = { .type = PSS4K_SETTING_INTEGER, .max = 255 };
static const struct pss4k_setting table[] = {
	PSS4K_BOOLEAN("flag", struct values, flag, .fallback = "true"),
	PSS4K_INTEGER("number", struct values, number, .min = -5, .max = 1000),
	PSS4K_DURATION("time", struct values, time_ns, .fallback = "1s", .min = MS(1), .max = SECONDS(60)),
	PSS4K_TEXT("text", struct values, text, .max = 4),
	PSS4K_PATH("path", struct values, path, .help = "A file."),
	PSS4K_CHOICE("colour", struct values, colour, colours, .fallback = "green"),
	PSS4K_ENDPOINT("place", struct values, place, .port = 502),
	PSS4K_GROUP("group", struct values, group, item_table, .help = "A group."),
	PSS4K_GROUP("defaults", struct values, defaults, default_table, .fallback = ""),
	PSS4K_NAMED("named", struct values, named, struct item, item_table, .max = 2),
	PSS4K_LIST("numbers", struct values, numbers, int64_t, &number_row, .max = 3),
	{ 0 },
};

static void describe(void *settings, struct pss4k_layout *layout)
{
	const struct values *values = settings;
	if (values->group && values->group->size == 3)
		layout->error(layout, &values->group->size, "three is unlucky");
	if (layout->is_given(layout, &values->flag))
		layout->warning(layout, &values->flag, "the flag is given");
}

static const struct pss4k_plugin plugin = {
	PSS4K_API_VERSION, sizeof(struct pss4k_setting),           .name = "Sample",
	.settings = table, .settings_size = sizeof(struct values), .describe = describe
};

TEST(absent_settings_take_their_fallbacks)
{
	struct rig *rig = rig_create(&plugin, "{}");
	const struct values *values = section_settings(rig->section);
	assert_true(values->flag);
	assert_int_equal(values->time_ns, SECONDS(1));
	assert_int_equal(values->colour, 1);
	assert_null(values->group);
	assert_null(values->place.host);
	assert_int_equal(values->defaults->size, 7);
	assert_string_equal(text_string(&rig->report.text), "");
	rig_destroy(rig);
}

TEST(every_type_is_read_whatever_the_letter_case)
{
	struct rig *rig =
		rig_create(&plugin, "FLAG: No\nNumber: 0x2A\ntime: T#1.5s\ntext: abcd\npath: a.tty\ncolour: RED\n"
				    "place: plc.example\nnamed: {One: {size: 1}, two: {SIZE: 2}}\nnumbers: 16#FF\n");
	const struct values *values = section_settings(rig->section);
	assert_false(values->flag);
	assert_int_equal(values->number, 42);
	assert_int_equal(values->time_ns, MS(1500));
	assert_string_equal(values->text, "abcd");
	assert_string_equal(values->path, "/plant/a.tty");
	assert_int_equal(values->colour, 0);
	assert_string_equal(values->place.host, "plc.example");
	assert_int_equal(values->place.port, 502);
	const struct item *items = values->named.items;
	assert_int_equal(values->named.count, 2);
	assert_string_equal(items[0].name, "One");
	assert_int_equal(items[1].size, 2);
	assert_int_equal(values->numbers.count, 1);
	assert_int_equal(*(int64_t *)values->numbers.items, 255);
	assert_contains(text_string(&rig->report.text), "p.yaml:1:7: warning: the flag is given");
	rig_destroy(rig);
}

TEST(endpoints_have_several_forms)
{
	static const struct {
		const char *yaml, *host;
		uint16_t port;
	} cases[] = {
		{ "place: 10.0.0.1:7", "10.0.0.1", 7 },
		{ "place: ':8'", "0.0.0.0", 8 },
		{ "place: 9", "0.0.0.0", 9 },
		{ "place: '[::1]:10'", "::1", 10 },
		{ "place: 'fe80::1%eth0'", "fe80::1%eth0", 502 },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct rig *rig = rig_create(&plugin, cases[i].yaml);
		const struct values *values = section_settings(rig->section);
		assert_string_equal(values->place.host, cases[i].host);
		assert_int_equal(values->place.port, cases[i].port);
		rig_destroy(rig);
	}
}

TEST(each_mistake_gets_one_message_at_its_place)
{
	static const char *const cases[][2] = {
		{ "nubmer: 1", "1:1: error: unknown key 'nubmer' in 'Sample'; did you mean 'number'?" },
		{ "group: {weight: 1}", "1:9: error: unknown key 'weight' in 'group'; it has size" },
		{ "group: {}", "1:1: error: 'group' needs the key 'size': How large." },
		{ "group: 4", "1:8: error: 'group' takes a map" },
		{ "group:\n  size: 3", "2:9: error: three is unlucky" },
		{ "number: 1001", "1:9: error: number: '1001' is not a whole number from -5 to 1000" },
		{ "number: 99999999999999999999", "is not a whole number" },
		{ "number: 1.5", "is not a whole number" },
		{ "number: 0x", "is not a whole number" },
		{ "number: [1]", "takes a single value, not a list" },
		{ "number:", "1:1: error: 'number' has no value" },
		{ "flag: maybe", "neither true nor false" },
		{ "time: 20", "not a time with its unit" },
		{ "time: 10us", "too short; the least is 1ms" },
		{ "text: abcde", "5 bytes, but the most is 4" },
		{ "colour: grean", "not one of red, green; did you mean 'green'?" },
		{ "place: 10.0.0.256", "neither an IP address nor a host name" },
		{ "place: a:65536", "not a number from 0 to 65535" },
		{ "named: {a.b: {size: 1}}", "1:9: error: 'a.b' cannot be part of an address" },
		{ "named: [a]", "takes a map from names to settings" },
		{ "numbers: [1, 2, 3, 4]", "has 4 entries, but takes at most 3" },
		{ "numbers: [1, 256]", "1:14: error: numbers: '256'" },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct rig *rig = rig_create(&plugin, cases[i][0]);
		assert_contains(text_string(&rig->report.text), cases[i][1]);
		assert_int_equal(rig->report.errors, 1);
		assert_null(rig->section);
		rig_destroy(rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(absent_settings_take_their_fallbacks),
		cmocka_unit_test(every_type_is_read_whatever_the_letter_case),
		cmocka_unit_test(endpoints_have_several_forms),
		cmocka_unit_test(each_mistake_gets_one_message_at_its_place),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
