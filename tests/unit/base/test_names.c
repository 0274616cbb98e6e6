#include "unit.h"

#include "base/names.h"

TEST(map_finds_names_in_any_case_after_growing)
{
	static int values[1000];
	struct arena arena = { 0 };
	struct name_map map = { 0 };
	for (int i = 0; i < 1000; i++)
		name_map_put(&map, &arena, arena_format(&arena, "Name%d", i), &values[i]);
	for (int i = 0; i < 1000; i++)
		assert_ptr_equal(name_map_get(&map, arena_format(&arena, "nAME%d", i)), &values[i]);
	assert_null(name_map_get(&map, "Name"));
	assert_ptr_equal(name_map_get_bytes(&map, "name123", 6), &values[12]);
	arena_release(&arena);
}

TEST(only_a_close_name_is_suggested)
{
	struct suggestion suggestion = { .wanted = "reslut" };
	char buffer[SUGGESTION_TEXT_SIZE];
	suggestion_offer(&suggestion, "counter");
	assert_string_equal(suggestion_format(&suggestion, buffer), "");
	suggestion_offer(&suggestion, "results");
	suggestion_offer(&suggestion, "Result");
	assert_string_equal(suggestion_format(&suggestion, buffer), "; did you mean 'Result'?");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(map_finds_names_in_any_case_after_growing),
		cmocka_unit_test(only_a_close_name_is_suggested),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
