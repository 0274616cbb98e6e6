#include "unit.h"

#include "base/csv.h"
#include "base/csv_reader.h"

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

static bool starts_with_name(const struct csv_row *row, UNUSED void *context)
{
	return csv_is_named(csv_cell(row, 0), "tag_name") && row->cells.count > 1;
}

/* The rows below the header as "NUMBER:CELL|CELL/", and then the messages. */
static void assert_table(const char *content, const char *expected)
{
	struct arena arena = { 0 };
	struct report report = { 0 };
	struct text text = { 0 }, rows = { 0 };
	struct csv_reader reader;
	text_append(&text, content);
	assert_true(csv_open(&reader, &arena, "t.csv", &text, starts_with_name, NULL, &report));
	while (csv_read_row(&reader))
		text_printf(&rows, "%u:%s|%s/", reader.row.number, csv_cell(&reader.row, 0), csv_cell(&reader.row, 1));
	if (report.errors)
		text_printf(&rows, "%.41s", report_message(&report, 0, &arena).text);
	assert_string_equal(text_string(&rows), expected);
	csv_close(&reader);
	text_release(&text);
	text_release(&rows);
	report_release(&report);
	arena_release(&arena);
}

TEST(tables_are_read_as_spreadsheets_show_them)
{
	assert_table("tag_name,b\n1,2", "2:1|2/");
	assert_table("\"Title, with; all\n\n;;\nTag Name: ;b\n;\n1,5 ; \" x;\"\"y\"\" \"\n", "6:1,5|x;\"y\"/");
	assert_table("sep=;\ntagname;b\n\"two\nlines\";'=1\n\u00a0z\u00a0\n", "2:two\nlines|=1/3:z|/");
	assert_table("TAG-NAME\tb\n\t2\" pipe\n\"A\" side\t'quoted'\n", "2:|2\" pipe/3:\"A\" side|'quoted'/");
}

TEST(an_open_quote_never_swallows_rows)
{
	assert_table("tag_name,b\n1,\"open\n2,x\n", "row 2, column B: this quote is not closed");
	assert_table("tag_name,b\n\"open,1\n2,\"x\"\n", "row 2, column A: this quote is not closed");
}

TEST(numbers_are_read_in_any_locale_or_refused)
{
	static const struct {
		const char *cell;
		char separator;
		double value;
	} numbers[] = { { "0,1", ';', 0.1 },           { "0.1", ';', 0.1 },           { "0,125", ',', 0.125 },
			{ "1,500", ';', 1.5 },         { "1.500", ',', 1.5 },         { "1.234,5", ';', 1234.5 },
			{ "1,234,567", ',', 1234567 }, { "27\u202f648", ';', 27648 }, { "1'000.5", ';', 1000.5 },
			{ "\u22125", ',', -5 },        { "1,00E-03", ';', 0.001 },    { "1234.567", ';', 1234.567 } };
	static const char *const refused[] = { "", "-", "27.648", "1,2,3", "4 20", "1e999", "nan", "0x10", "5 V", "," };
	double value;
	for (size_t index = 0; index < COUNT_OF(numbers); index++) {
		assert_true(csv_parse_number(numbers[index].cell, numbers[index].separator, &value, NULL));
		assert_true(value == numbers[index].value);
	}
	for (size_t index = 0; index < COUNT_OF(refused); index++)
		assert_false(csv_parse_number(refused[index], ';', &value, NULL));
	assert_false(csv_parse_number("4,000", ',', &value, NULL));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(cells_are_quoted_and_never_formulas),
		cmocka_unit_test(tables_are_read_as_spreadsheets_show_them),
		cmocka_unit_test(an_open_quote_never_swallows_rows),
		cmocka_unit_test(numbers_are_read_in_any_locale_or_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
