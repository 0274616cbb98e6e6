#include "unit.h"

#include "project/document.h"

static struct arena arena;
static struct report report;

static const struct tree *parse(const char *text)
{
	report_release(&report);
	return document_parse(&arena, "p.yaml", text, strlen(text), &report);
}

static int release(__attribute__((unused)) void **state)
{
	report_release(&report);
	arena_release(&arena);
	return 0;
}

TEST(spans_count_characters_not_bytes)
{
	const struct tree *value = tree_get(parse("# \u20ac\u20ac\nx: 1\n\u00e4\u00f6: [a, b]\n"), "\u00e4\u00f6");
	assert_int_equal(value->count, 2);
	assert_int_equal(span_line(value->items[1].span), 3);
	assert_int_equal(span_column(value->items[1].span), 9);
}

TEST(own_keys_win_over_merged_ones)
{
	const struct tree *map =
		tree_get(parse("a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {<<: [*a, *b], X: 5}"), "c");
	assert_int_equal(report.errors, 0);
	assert_int_equal(map->count, 3);
	assert_string_equal(tree_get(map, "x")->text, "5");
	assert_string_equal(tree_get(map, "y")->text, "2");
	assert_string_equal(tree_get(map, "z")->text, "4");
}

TEST(anchors_differ_by_letter_case)
{
	const struct tree *root = parse("a: &x 1\nb: &X 2\nc: *x\nd: *X");
	assert_string_equal(tree_get(root, "c")->text, "1");
	assert_string_equal(tree_get(root, "d")->text, "2");
}

TEST(repeated_key_is_reported_with_both_places)
{
	assert_int_equal(parse("cycle: 1\nother: 2\nCycle: 3\n")->count, 2);
	assert_contains(report.text.bytes, "p.yaml:3:1: error: duplicate key 'Cycle'");
	assert_contains(report.text.bytes, "p.yaml:1:1: note:");
}

TEST(no_break_spaces_stay_only_between_quotes)
{
	const struct tree *map =
		tree_get(parse("a:\n\u00a0\u00a0b:\u00a0it's\u00a0so\u200b\n  c: 'it''s\u00a0so'\n"), "a");
	assert_string_equal(tree_get(map, "b")->text, "it's so");
	assert_string_equal(tree_get(map, "c")->text, "it's\u00a0so");
}

TEST(null_is_a_key_without_a_value)
{
	const struct tree *root = parse("a: ~\nb: null\nc: 'null'\n---\n");
	assert_string_equal(tree_get(root, "a")->text, "");
	assert_string_equal(tree_get(root, "b")->text, "");
	assert_string_equal(tree_get(root, "c")->text, "null");
}

TEST(malformed_files_name_their_cause)
{
	static const char *const cases[][2] = {
		{ "a:\n    b:\n\tc: 1\n", "p.yaml:3:1: error: invalid YAML" },
		{ "a:\n    b:\n\tc: 1\n", "not tabs" },
		{ "a: [*.st]\n", "in quotes" },
		{ "a:\n  - %QX0.0 -> b\n", "in quotes" },
		{ "a: {from: x[1], to: y}\n", "in quotes" },
		{ "a: 'open\n\n", "p.yaml:1:4: note:" },
		{ "a: &a [*a]\n", "no complete anchor" },
		{ "a: 1\n---\nb: 2\n", "one YAML document" },
		{ "[a]: 1\n", "plain text" },
		{ "a: \"x\\0y\"\n", "zero character" },
		{ "a: {<<: 1}\n", "merges maps only" },
		{ "a: 1\nb: \x01\n", "p.yaml:2:4: error: invalid YAML" },
	};
	for (size_t index = 0; index < COUNT_OF(cases); index++) {
		assert_null(parse(cases[index][0]));
		assert_contains(report.text.bytes, cases[index][1]);
	}
}

static const struct tree *parse_nested(unsigned depth)
{
	struct text text = { 0 };
	for (unsigned index = 0; index < 2 * depth; index++)
		text_append_char(&text, index < depth ? '[' : ']');
	const struct tree *tree = parse(text.bytes);
	text_release(&text);
	return tree;
}

TEST(nesting_is_limited)
{
	assert_non_null(parse_nested(TREE_MAX_DEPTH));
	assert_null(parse_nested(TREE_MAX_DEPTH + 1));
	assert_null(parse_nested(1000000));
	assert_contains(report.text.bytes, "nested more than 32");
}

static void assert_chain_is_refused(const char *first, const char *link, unsigned links, const char *cause)
{
	struct text text = { 0 };
	text_printf(&text, "k: &a %s\n", first);
	for (unsigned index = 0; index < links; index++)
		text_printf(&text, "k%u: &a %s\n", index, link);
	assert_null(parse(text.bytes));
	assert_contains(report.text.bytes, cause);
	text_release(&text);
}

TEST(aliases_count_as_what_they_stand_for)
{
	static char long_text[100000];
	memset(long_text, 'x', sizeof(long_text) - 1);
	assert_chain_is_refused("[]", "[*a, *a, *a, *a, *a, *a, *a, *a, *a]", 12, "aliases expanded");
	assert_chain_is_refused(long_text, "[*a, *a, *a, *a]", 5, "aliases expanded");
	assert_chain_is_refused("x", "[*a]", 40, "nested more than");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(spans_count_characters_not_bytes),
		cmocka_unit_test(own_keys_win_over_merged_ones),
		cmocka_unit_test(anchors_differ_by_letter_case),
		cmocka_unit_test(repeated_key_is_reported_with_both_places),
		cmocka_unit_test(no_break_spaces_stay_only_between_quotes),
		cmocka_unit_test(null_is_a_key_without_a_value),
		cmocka_unit_test(malformed_files_name_their_cause),
		cmocka_unit_test(nesting_is_limited),
		cmocka_unit_test(aliases_count_as_what_they_stand_for),
	};
	return cmocka_run_group_tests(tests, NULL, release);
}
