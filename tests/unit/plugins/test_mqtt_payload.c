#include "mqtt/payload.h"
#include "unit.h"

#define INVALID "(invalid)"
#define MALFORMED "(malformed)"

static struct mqtt_form form_of(const char *type, enum mqtt_format format)
{
	struct mqtt_form form = { 0, format, 6, "a.b" };
	while (strcmp(mqtt_type_names[form.type], type) != 0)
		form.type++;
	return form;
}

/* What a message gives, as it would be published. */
static void check(const char *type, enum mqtt_format format, const char *message, const char *expected)
{
	struct mqtt_form form = form_of(type, format);
	uint8_t value[8] = { 0 };
	struct text text = { 0 };
	enum mqtt_reading reading = mqtt_payload_read(&form, message, strlen(message), value, NULL);
	form.format = MQTT_PLAIN;
	if (reading == MQTT_READ_VALUE)
		mqtt_payload_write(&form, value, &text);
	else
		text_append(&text, reading == MQTT_READ_INVALID ? INVALID : MALFORMED);
	assert_string_equal(text_string(&text), expected);
	text_release(&text);
}

TEST(plain_messages)
{
	static const char *const rows[][3] = {
		{ "BOOL", "ON", "true" },
		{ "BOOL", " 0\r\n", "false" },
		{ "BOOL", "2", MALFORMED },
		{ "INT", "", INVALID },
		{ "INT", "-32768", "-32768" },
		{ "INT", "-32769", MALFORMED },
		{ "INT", "32768", MALFORMED },
		{ "INT", "+1.2e1", "12" },
		{ "INT", "1.5", MALFORMED },
		{ "INT", "0x10", MALFORMED },
		{ "INT", "--1", MALFORMED },
		{ "INT", "010", "10" },
		{ "BYTE", "-1", MALFORMED },
		{ "LINT", "-9223372036854775808", "-9223372036854775808" },
		{ "ULINT", "18446744073709551615", "18446744073709551615" },
		{ "ULINT", "18446744073709551616", MALFORMED },
		{ "REAL", "0.1", "0.1" },
		{ "REAL", "16777217", "16777216" },
		{ "REAL", "1e39", MALFORMED },
		{ "REAL", "nan", MALFORMED },
		{ "LREAL", "0.30000000000000004", "0.30000000000000004" },
		{ "TIME", "-1.5", "-1.5" },
		{ "TIME", "1e10", MALFORMED },
		{ "STRING", "Grüß €", "Grüß €" },
		{ "STRING", "", "" },
		{ "STRING", "1234567", MALFORMED },
		{ "STRING", "水", MALFORMED },
		{ "STRING", "\xff", MALFORMED },
	};
	for (size_t row = 0; row < COUNT_OF(rows); row++)
		check(rows[row][0], MQTT_PLAIN, rows[row][1], rows[row][2]);
}

TEST(json_messages)
{
	static const char *const rows[][3] = {
		{ "REAL", "{\"a\": {\"b\": 21.7}}", "21.7" },
		{ "INT", "{\"a\": {\"b\": \"7\"}, \"id\": 99999999999999999999}", "7" },
		{ "LINT", "{\"a\": {\"b\": 9007199254740993}}", "9007199254740993" },
		{ "LINT", "{\"a\": {\"b\": 9007199254740993}, \"id\": 99999999999999999999}", MALFORMED },
		{ "BOOL", "{\"a\": {\"b\": true}}", "true" },
		{ "INT", "{\"a\": {\"b\": 1, \"valid\": false}}", INVALID },
		{ "INT", "{\"a\": {\"b\": null}}", INVALID },
		{ "STRING", "", INVALID },
		{ "INT", "{\"a\": {\"b\": [1]}}", MALFORMED },
		{ "INT", "{\"a\": 1}", MALFORMED },
		{ "INT", "1", MALFORMED },
	};
	for (size_t row = 0; row < COUNT_OF(rows); row++)
		check(rows[row][0], MQTT_JSON, rows[row][1], rows[row][2]);
}

TEST(published_json_quotes_text_and_has_no_nan)
{
	struct text text = { 0 };
	struct mqtt_form string = form_of("STRING", MQTT_JSON), real = form_of("REAL", MQTT_JSON);
	mqtt_payload_write(&string, (const uint8_t *)"\"}\\\n\xe4xyz", &text);
	mqtt_payload_write(&real, (const uint8_t[]){ 0, 0, 0xC0, 0x7F }, &text);
	assert_string_equal(text.bytes,
			    "{\"value\":\"\\\"}\\\\\\näx\",\"valid\":true}{\"value\":null,\"valid\":false}");
	text_release(&text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(plain_messages),
		cmocka_unit_test(json_messages),
		cmocka_unit_test(published_json_quotes_text_and_has_no_nan),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
