#include "unit.h"

#include "base/csv.h"

TEST(cells_are_quoted_and_never_formulas)
{
	static const char *const cases[][2] = {
		{ "", "" },           { "42", "42" },         { "-1.5E+20", "-1.5E+20" },   { "-INF", "'-INF" },
		{ "-1+1", "'-1+1" },  { "=A1", "'=A1" },      { " +A1", "' +A1" },          { "@x", "'@x" },
		{ "a,b", "\"a,b\"" }, { "a;=b", "\"a;=b\"" }, { "\"w\"", "\"\"\"w\"\"\"" }, { "\t=1\n", "\"'\t=1\n\"" },
	};
	for (size_t index = 0; index < COUNT_OF(cases); index++) {
		struct text row = { 0 };
		csv_append_cell(&row, cases[index][0]);
		assert_string_equal(text_string(&row), cases[index][1]);
		text_release(&row);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(cells_are_quoted_and_never_formulas),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
