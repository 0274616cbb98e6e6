#include "unit.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "engine/evaluate.h"
#include "engine/literal.h"

TEST(literals_read_in_any_spelling_and_print_in_one)
{
	static const struct {
		enum ir_kind kind;
		const char *text, *printed;
	} rows[] = {
		{ IR_BOOL, "true", "TRUE" },
		{ IR_BOOL, "BOOL#0", "FALSE" },
		{ IR_INT, "int#-1_000", "-1000" },
		{ IR_DINT, "INT#16#7f", "127" },
		{ IR_LINT, "-9223372036854775808", "-9223372036854775808" },
		{ IR_ULINT, "18446744073709551615", "18446744073709551615" },
		{ IR_WORD, "2#1111_1111", "16#00FF" },
		{ IR_REAL, "0.1", "0.1" },
		{ IR_REAL, "1E3", "1000.0" },
		{ IR_REAL, "-0.0", "-0.0" },
		{ IR_REAL, "16777217", "16777216.0" },
		{ IR_LREAL, "1e20", "1.0E+20" },
		{ IR_LREAL, "0.000_125", "0.000125" },
		{ IR_LREAL, "4.9e-324", "5.0E-324" },
		{ IR_LREAL, "-inf", "-INF" },
		{ IR_TIME, "1.5s", "T#1s500ms" },
		{ IR_LTIME, "LT#-1ns", "LTIME#-1ns" },
		{ IR_DATE, "date#2024-2-29", "D#2024-02-29" },
		{ IR_TOD, "TOD#12:00", "TOD#12:00:00" },
		{ IR_LTOD, "TIME_OF_DAY#1:2:3.50", "LTOD#01:02:03.5" },
		{ IR_DT, "DT#1969-12-31-23:59:59.999", "DT#1969-12-31-23:59:59.999" },
		{ IR_CHAR, "'$80'", "'€'" },
		{ IR_CHAR, "CHAR#39", "'$''" },
		{ IR_WCHAR, "\"$D800\"", "\"$D800\"" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		char buffer[LITERAL_TEXT_SIZE];
		union ir_value value;
		struct error error;
		if (!literal_parse(rows[i].kind, rows[i].text, strlen(rows[i].text), &value, &error))
			fail_msg("%s", error.message);
		assert_int_equal(literal_format(rows[i].kind, value, buffer), strlen(rows[i].printed));
		assert_string_equal(buffer, rows[i].printed);
	}
}

TEST(bad_literals_are_refused_with_the_cause)
{
	static const struct {
		enum ir_kind kind;
		const char *text, *cause;
	} rows[] = {
		{ IR_INT, "", "not a valid INT" },
		{ IR_INT, "1.5", "not a valid INT" },
		{ IR_INT, "32768", "-32768..32767" },
		{ IR_UINT, "-1", "0..65535" },
		{ IR_ULINT, "18446744073709551616", "outside the range" },
		{ IR_BOOL, "2", "TRUE or FALSE" },
		{ IR_REAL, "1e39", "too large" },
		{ IR_TIME, "5", "T#1s500ms" },
		{ IR_DATE, "D#2023-02-29", "not a valid DATE" },
		{ IR_DATE, "D#2263-01-01", "2262-04-11" },
		{ IR_TOD, "TOD#24:00:00", "not a valid TOD" },
		{ IR_CHAR, "'ab'", "not a valid CHAR" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		union ir_value value;
		struct error error;
		assert_false(literal_parse(rows[i].kind, rows[i].text, strlen(rows[i].text), &value, &error));
		assert_contains(error.message, rows[i].cause);
	}
}

TEST(every_value_reads_back_exactly)
{
	unsigned seed = 1;
	for (int i = 0; i < 50000; i++) {
		enum ir_kind kind = i % IR_SCALAR_COUNT;
		uint64_t bits = (uint64_t)rand_r(&seed) << 42 ^ (uint64_t)rand_r(&seed) << 21 ^ (uint64_t)rand_r(&seed);
		union ir_value value = ir_value_load(kind, &bits), read;
		char buffer[LITERAL_TEXT_SIZE];
		if (kind == IR_BOOL || kind == IR_TOD || kind == IR_LTOD)
			value.unsigned_value %= kind == IR_BOOL ? 2 : DAYS(1);
		if (kind == IR_DATE || kind == IR_LDATE)
			value.signed_value -= value.signed_value % DAYS(1);
		if (ir_kind_is(kind, IR_CLASS_REAL) && isnan(value.real))
			value.real = NAN;
		if (!literal_parse(kind, buffer, literal_format(kind, value, buffer), &read, NULL) ||
		    read.unsigned_value != value.unsigned_value)
			fail_msg("%s %s does not read back", ir_kinds[kind].name, buffer);
	}
}

TEST(conversion_from_text_takes_the_longest_literal)
{
	static const struct {
		enum ir_kind kind;
		bool fits;
		const char *text, *printed;
	} rows[] = {
		{ IR_INT, true, "  12.7 kg", "12" }, { IR_INT, true, "16#FFx", "255" },
		{ IR_INT, true, "16#", "16" },       { IR_INT, true, "none", "0" },
		{ IR_SINT, false, "200", "-56" },    { IR_REAL, true, "1.5e", "1.5" },
		{ IR_TIME, true, "T#2s!", "T#2s" },  { IR_WORD, true, "513", "513" },
		{ IR_CHAR, true, "xyz", "x" },       { IR_DATE, true, "2024-01-02-03", "D#2024-01-02" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		char buffer[LITERAL_TEXT_SIZE];
		union ir_value value;
		assert_int_equal(literal_convert_from_text(rows[i].kind, rows[i].text, strlen(rows[i].text), &value),
				 rows[i].fits);
		literal_convert_to_text(rows[i].kind, value, buffer);
		assert_string_equal(buffer, rows[i].printed);
	}
}

static void assert_decodes(enum ir_kind kind, const char *text, const void *expected, size_t expected_count)
{
	uint16_t characters[32];
	size_t count;
	assert_true(literal_decode_string(kind, text, strlen(text), characters, &count, NULL));
	assert_int_equal(count, expected_count);
	assert_memory_equal(characters, expected, count * ir_kinds[kind].size);
}

TEST(strings_decode_escapes_and_encodings)
{
	char characters[8];
	size_t count;
	struct error error;
	assert_decodes(IR_STRING, "$$$'$l$R$t$41", "$'\n\r\tA", 6);
	assert_decodes(IR_STRING, "ä€", "\xE4\x80", 2);
	assert_decodes(IR_STRING, "äΩ", "äΩ", 4);
	assert_decodes(IR_WSTRING, "$0041😀", (uint16_t[]){ 'A', 0xD83D, 0xDE00 }, 3);
	assert_false(literal_decode_string(IR_STRING, "5$", 2, characters, &count, &error));
	assert_contains(error.message, "write $$");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(literals_read_in_any_spelling_and_print_in_one),
		cmocka_unit_test(bad_literals_are_refused_with_the_cause),
		cmocka_unit_test(every_value_reads_back_exactly),
		cmocka_unit_test(conversion_from_text_takes_the_longest_literal),
		cmocka_unit_test(strings_decode_escapes_and_encodings),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
