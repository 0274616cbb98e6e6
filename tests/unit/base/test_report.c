#include "unit.h"

#include "base/report.h"

TEST(message_shows_its_line_with_a_caret_counted_in_characters)
{
	static const char text[] = "first\n'ä' + name\n";
	struct arena arena = { 0 };
	struct report report = { 0 };
	struct span span = span_at(source_create(&arena, "a.st", text, sizeof(text) - 1), 2, 7);
	span.length = 4;
	report_error(&report, span, "bad \033%s", "name");
	assert_string_equal(text_string(&report.text), "a.st:2:7: error: bad ?name\n"
						       "    2 | 'ä' + name\n"
						       "      |       ^~~~\n");
	report_release(&report);
	arena_release(&arena);
}

TEST(a_flood_of_warnings_does_not_hide_an_error)
{
	struct report report = { 0 };
	for (int i = 0; i < 1000; i++)
		report_warning(&report, (struct span){ 0 }, "number %d", i);
	report_error(&report, (struct span){ 0 }, "the error");
	assert_int_equal(report.warnings, 1000);
	assert_contains(text_string(&report.text), "number 99\nnote: further warnings are not shown\nerror: the error");
	report_release(&report);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(message_shows_its_line_with_a_caret_counted_in_characters),
		cmocka_unit_test(a_flood_of_warnings_does_not_hide_an_error),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
