#include "unit.h"

#include "project/mapping_matrix.h"

/* The table follows from four rules, against which every cell is checked. */
static enum matrix_permission expected_permission(struct matrix_datum source, struct matrix_datum sink)
{
	if (source.origin == MATRIX_MODULE_BUS && sink.origin == MATRIX_MODULE_BUS)
		return MATRIX_FORBIDDEN;
	if (source.is_failsafe == sink.is_failsafe)
		return MATRIX_PERMITTED;
	if (source.is_failsafe || sink.origin == MATRIX_MODULE_BUS)
		return MATRIX_NOT_FOR_SAFETY;
	return MATRIX_FORBIDDEN;
}

TEST(every_cell_follows_the_rules)
{
	for (unsigned row = 0; row < 2 * MATRIX_ORIGIN_COUNT; row++)
		for (unsigned column = 0; column < 2 * MATRIX_ORIGIN_COUNT; column++) {
			struct matrix_datum source = { row / 2, row % 2 }, sink = { column / 2, column % 2 };
			assert_int_equal(matrix_look_up(source, sink), expected_permission(source, sink));
		}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_cell_follows_the_rules),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
