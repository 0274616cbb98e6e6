#include "pss4kctl/probe/modbus_values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/names.h"
#include "base/number.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/probe/modbus_link.h"

enum {
	SWAPS_WORDS = 1,
	SWAPS_BYTES = 2,
	TYPE_REAL = 5
};

/* An index is a set of the two swaps. */
const char *const modbus_order_names[] = { "abcd", "cdab", "badc", "dcba", NULL };
const char *const modbus_type_names[] = { "", "INT", "UINT", "DINT", "UDINT", "REAL", NULL };

static const struct {
	long long least, greatest;
} integer_ranges[] = { { INT16_MIN, UINT16_MAX },
		       { INT16_MIN, INT16_MAX },
		       { 0, UINT16_MAX },
		       { INT32_MIN, INT32_MAX },
		       { 0, UINT32_MAX } };

/* These two are their own inverses. */
static uint16_t order_word(uint16_t word, unsigned order)
{
	return order & SWAPS_BYTES ? __builtin_bswap16(word) : word;
}

static uint32_t order_pair(uint16_t first, uint16_t second, unsigned order)
{
	uint32_t one = order_word(first, order), other = order_word(second, order);
	return order & SWAPS_WORDS ? other << 16 | one : one << 16 | other;
}

static bool parse_integer(const char *text, long long *number)
{
	size_t prefix = !strncmp(text, "16#", 3) ? 3 : !strncasecmp(text, "0x", 2) ? 2 : 0;
	char *end;
	*number = strtoll(text + prefix, &end, prefix ? 16 : 10);
	return end > text + prefix && !*end;
}

uint32_t modbus_value_parse(const char *text, unsigned type, unsigned order, uint16_t registers[2], struct error *error)
{
	uint32_t bits;
	if (type == TYPE_REAL) {
		char *end;
		float number = strtof(text, &end);
		if (end == text || *end || !isfinite(number))
			return error_set(error, "'%s' is not a REAL such as 12.5", text);
		memcpy(&bits, &number, sizeof(bits));
	} else {
		long long number, least = integer_ranges[type].least, greatest = integer_ranges[type].greatest;
		if (!parse_integer(text, &number) || number < least || number > greatest)
			return error_set(error, "'%s' is not a whole number from %lld to %lld%s", text, least, greatest,
					 type ? "" : "; --type gives other types");
		bits = (uint32_t)number;
		if (greatest <= UINT16_MAX) {
			registers[0] = order_word((uint16_t)bits, order);
			return 1;
		}
	}
	bits = order_pair((uint16_t)(bits >> 16), (uint16_t)bits, order);
	registers[0] = (uint16_t)(bits >> 16);
	registers[1] = (uint16_t)bits;
	return 2;
}

bool modbus_bit_parse(const char *text, uint16_t *value, struct error *error)
{
	static const char *const words[] = { "0", "1", "false", "true", "off", "on" };
	for (size_t index = 0; index < COUNT_OF(words); index++)
		if (names_equal(text, words[index])) {
			*value = index % 2;
			return true;
		}
	return error_set(error, "a coil takes 0 or 1, not '%s'", text);
}

/* With a dot for each byte that is not printable ASCII. */
static json_t *text_json(const uint16_t *values, uint32_t count, unsigned order)
{
	struct text text = { 0 };
	for (uint32_t index = 0; index < count; index++) {
		uint32_t other = index ^ (order & SWAPS_WORDS);
		uint16_t word = order_word(values[other < count ? other : index], order);
		for (int shift = 8; shift >= 0; shift -= 8) {
			uint8_t byte = (uint8_t)(word >> shift);
			text_append_char(&text, (char)(byte >= ' ' && byte <= '~' ? byte : '.'));
		}
	}
	json_t *result = json_string(text_string(&text));
	text_release(&text);
	return result;
}

/* A text, since JSON has no numbers that are not finite. */
static json_t *real_json(uint32_t bits)
{
	float number;
	memcpy(&number, &bits, sizeof(number));
	if (!isfinite(number))
		return json_string(isnan(number) ? "NaN" : number > 0 ? "INF" : "-INF");
	struct text text = { 0 };
	number_append(&text, number, true);
	json_t *result = json_string(text_string(&text));
	text_release(&text);
	return result;
}

/* The 32-bit types need the next register too. */
static json_t *readings_json(const uint16_t *values, bool has_next, unsigned order)
{
	uint16_t word = order_word(values[0], order);
	json_t *readings = json_pack("{si si so}", "int", (int16_t)word, "uint", word, "text",
				     text_json(values, has_next ? 2 : 1, order));
	if (has_next) {
		uint32_t pair = order_pair(values[0], values[1], order);
		json_object_set_new(readings, "dint", json_integer((int32_t)pair));
		json_object_set_new(readings, "udint", json_integer(pair));
		json_object_set_new(readings, "real", real_json(pair));
	}
	return readings;
}

json_t *modbus_values_json(struct modbus_address first, const uint16_t *values, uint32_t count, unsigned orders)
{
	json_t *rows = json_array(), *texts = json_object();
	orders = modbus_table_has_bits(first.table) ? 0 : orders;
	for (uint32_t index = 0; index < count; index++) {
		char own[MODBUS_ADDRESS_TEXT_SIZE], manual[MODBUS_ADDRESS_TEXT_SIZE];
		struct modbus_address address = { first.table, first.number + index };
		json_t *row = json_pack("{ss ss si}", "address", modbus_address_format(address, own), "alias",
					modbus_address_manual(address, manual), "value", values[index]);
		for (unsigned order = 0; order < MODBUS_ORDER_COUNT; order++)
			if (orders >> order & 1)
				json_object_set_new(row, modbus_order_names[order],
						    readings_json(values + index, index + 1 < count, order));
		json_array_append_new(rows, row);
	}
	for (unsigned order = 0; order < MODBUS_ORDER_COUNT; order++)
		if (orders >> order & 1)
			json_object_set_new(texts, modbus_order_names[order], text_json(values, count, order));
	return json_pack("{so so}", "values", rows, "text", texts);
}

static void show_readings(struct table *table, const char *order, const json_t *readings)
{
	static const char *const integers[] = { "int", "uint", "dint", "udint" };
	table_cell(table, STYLE_FAINT, "%s", order);
	for (size_t index = 0; index < COUNT_OF(integers); index++)
		if (json_object_get(readings, integers[index]))
			table_cell(table, STYLE_PLAIN, "%lld", (long long)json_field_number(readings, integers[index]));
		else
			table_cell(table, STYLE_PLAIN, "%s", "");
	table_cell(table, STYLE_PLAIN, "%s", json_field_text(readings, "real"));
	table_cell(table, STYLE_PLAIN, "'%s'", json_field_text(readings, "text"));
}

static void show_row(struct table *table, const json_t *row, bool is_bit)
{
	table_row(table);
	table_cell(table, STYLE_BOLD, "%s", json_field_text(row, "address"));
	table_cell(table, STYLE_PLAIN, "%s", json_field_text(row, "alias"));
	table_cell(table, STYLE_PLAIN, is_bit ? "%u" : "16#%04X", (unsigned)json_field_number(row, "value"));
	bool is_first = true;
	for (const char *const *order = modbus_order_names; *order; order++) {
		if (!json_object_get(row, *order))
			continue;
		if (!is_first)
			table_row(table);
		for (int column = 0; !is_first && column < 3; column++)
			table_cell(table, STYLE_PLAIN, "%s", "");
		show_readings(table, *order, json_object_get(row, *order));
		is_first = false;
	}
}

void modbus_values_show(const json_t *answer)
{
	const json_t *texts = json_object_get(answer, "text");
	bool are_bits = !json_object_size(texts);
	struct table table = { 0 };
	table_head(&table, (const char *const[]){ "ADDRESS", "MANUAL", "VALUE", are_bits ? NULL : "ORDER", ">INT",
						  ">UINT", ">DINT", ">UDINT", ">REAL", "TEXT", NULL });
	FIELD_EACH(row, answer, "values")
		show_row(&table, row, are_bits);
	table_print(&table, "");
	for (const char *const *order = modbus_order_names; *order; order++)
		if (json_object_get(texts, *order) && json_array_size(json_object_get(answer, "values")) > 2)
			output_line(STYLE_PLAIN, "All as text, %s: '%s'", *order, json_field_text(texts, *order));
}
