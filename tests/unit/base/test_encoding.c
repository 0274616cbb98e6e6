#include "unit.h"

#include "base/encoding.h"

#define BYTES(literal) literal, sizeof(literal) - 1

struct row {
	const char *bytes;
	size_t size;
	const char *expected;
};

TEST(every_encoding_gives_the_same_text)
{
	static const struct row rows[] = {
		{ BYTES("x\xE2\x82\xAC\n"), "x€\n" },
		{ BYTES("\xEF\xBB\xBFx\xE2\x82\xAC\r\n"), "x€\n" },
		{ BYTES("x\x80\r\x1A"), "x€\n" },
		{ BYTES("\xFF\xFEx\0\xAC\x20\r\0\n\0"), "x€\n" },
		{ BYTES("\0x\x20\xAC\0\n"), "x€\n" },
		{ BYTES("\xFF\xFE\0\0x\0\0\0"), "x" },
		{ BYTES("\xFE\xFF\xD8\x3D\xDE\x00"), "\xF0\x9F\x98\x80" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		struct text text = { 0 };
		assert_true(encoding_decode(rows[i].bytes, rows[i].size, &text, NULL));
		assert_string_equal(text_string(&text), rows[i].expected);
		text_release(&text);
	}
}

TEST(damaged_text_is_refused_with_its_line)
{
	static const struct row rows[] = {
		{ BYTES("xy\nz\0"), "line 2 holds a zero byte" },
		{ BYTES("\xFF\xFEx\0y"), "line 1 is not valid UTF-16" },
		{ BYTES("\xFF\xFE\x3D\xD8x\0"), "line 1 is not valid UTF-16" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		struct text text = { 0 };
		struct error error;
		assert_false(encoding_decode(rows[i].bytes, rows[i].size, &text, &error));
		assert_contains(error.message, rows[i].expected);
		text_release(&text);
	}
}

TEST(every_windows1252_byte_maps_back)
{
	for (int byte = 0; byte < 256; byte++)
		assert_int_equal(windows1252_encode(windows1252_decode((uint8_t)byte)), byte);
	assert_int_equal(windows1252_encode(0x416), -1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_gives_the_same_text),
		cmocka_unit_test(damaged_text_is_refused_with_its_line),
		cmocka_unit_test(every_windows1252_byte_maps_back),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
