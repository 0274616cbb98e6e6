#include "base/modbus_address.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DECIMAL_DIGITS "0123456789"
#define HEXADECIMAL_DIGITS DECIMAL_DIGITS "abcdefABCDEF"

enum {
	LAST_NUMBER = 65535,
	LAST_SHORT_NUMBER = 9998 /* that five digits can name */
};

static bool consists_of(const char *text, const char *characters)
{
	return *text && !text[strspn(text, characters)];
}

static bool read_table(char digit, unsigned *table)
{
	const char *found = digit ? strchr(MODBUS_TABLE_DIGITS, digit) : NULL;
	*table = found ? (unsigned)(found - MODBUS_TABLE_DIGITS) : 0;
	return found;
}

/* Five or six digits: the table's, and a number that counts from 1. */
static bool read_manual(const char *text, struct modbus_address *address)
{
	size_t length = strlen(text);
	if (length < 5 || length > 6 || !consists_of(text, DECIMAL_DIGITS) || !read_table(text[0], &address->table))
		return false;
	address->number = (uint32_t)strtoul(text + 1, NULL, 10) - 1;
	return address->number <= LAST_NUMBER;
}

/* 2100, 16#834, 0x834 or 834h. One that is too large stays so. */
static bool read_number(const char *text, unsigned long *number)
{
	size_t prefix = !strncmp(text, "16#", 3) ? 3 : !strncasecmp(text, "0x", 2) ? 2 : 0;
	size_t digits = strspn(text + prefix, HEXADECIMAL_DIGITS);
	bool is_hexadecimal = digits && !strcasecmp(text + prefix + digits, prefix ? "" : "h");
	*number = strtoul(text + prefix, NULL, is_hexadecimal ? 16 : 10);
	return is_hexadecimal || consists_of(text, DECIMAL_DIGITS);
}

static bool has_table_prefix(const char *text, unsigned *table)
{
	return read_table(text[0], table) && tolower((unsigned char)text[1]) == 'x';
}

static bool explain(const char *text, struct error *error)
{
	struct modbus_address manual;
	unsigned long number;
	unsigned table;
	if (has_table_prefix(text, &table) && read_manual(text + 2, &manual) && manual.table == table && table)
		return error_set(error, "'%s' is past the last address, %cx65535; the manual's %s needs no '%cx'", text,
				 text[0], text + 2, text[0]);
	if (consists_of(text, DECIMAL_DIGITS) && (number = strtoul(text, NULL, 10)) <= LAST_NUMBER)
		return error_set(
			error,
			"'%.20s' names no table; write a manual's number, which counts from 00001, 10001, 30001 "
			"or 40001, or the table and the number on the wire, as in 3x%05lu or 4x%05lu",
			text, number, number);
	if (read_number(text, &number) && number <= LAST_NUMBER)
		return error_set(error, "the hexadecimal '%.20s' needs its table, as in 3x16#%lX or 4x16#%lX", text,
				 number, number);
	return error_set(error,
			 "'%.60s' is not an address such as 40006, 4x00005 or 4x16#5; the tables are 0x, 1x, 3x and "
			 "4x, and their addresses run from 0 to 65535",
			 text);
}

bool modbus_address_parse(const char *text, struct modbus_address *address, struct error *error)
{
	unsigned long number;
	if (read_manual(text, address))
		return true;
	if (!has_table_prefix(text, &address->table) || !read_number(text + 2, &number) || number > LAST_NUMBER)
		return explain(text, error);
	address->number = (uint32_t)number;
	return true;
}

bool modbus_address_is_ambiguous(const char *text, struct error *warning)
{
	struct modbus_address address = { 0 }, manual = { 0 };
	char own[MODBUS_RANGE_TEXT_SIZE], other[MODBUS_ADDRESS_TEXT_SIZE];
	if (!has_table_prefix(text, &address.table) || !consists_of(text + 2, DECIMAL_DIGITS) ||
	    !modbus_address_parse(text, &address, NULL))
		return false;
	size_t digits = strlen(text + 2);
	if (!address.table && (digits == 4 || (digits < 4 && address.number >= 10)))
		return !error_set(warning,
				  "'%s' is read as coil %u; for the register at hexadecimal %s (%lu) write 4x16#%s or "
				  "3x16#%s, and for the coil %s",
				  text, address.number, text + 2, strtoul(text + 2, NULL, 16), text + 2, text + 2,
				  modbus_address_format(address, other));
	if (!address.table || !read_manual(text + 2, &manual) || manual.table != address.table)
		return false;
	return !error_set(
		warning,
		"'%s' is read as %s %u on the wire; a manual's %s is %s. Write %s for that, or %s for this one", text,
		modbus_element_name(address.table), address.number, text + 2, modbus_address_format(manual, other),
		text + 2, modbus_address_manual(address, own));
}

char *modbus_address_format(struct modbus_address address, char buffer[MODBUS_ADDRESS_TEXT_SIZE])
{
	snprintf(buffer, MODBUS_ADDRESS_TEXT_SIZE, "%cx%05u", MODBUS_TABLE_DIGITS[address.table], address.number);
	return buffer;
}

char *modbus_address_manual(struct modbus_address address, char buffer[MODBUS_ADDRESS_TEXT_SIZE])
{
	snprintf(buffer, MODBUS_ADDRESS_TEXT_SIZE, "%c%0*u", MODBUS_TABLE_DIGITS[address.table],
		 address.number > LAST_SHORT_NUMBER ? 5 : 4, address.number + 1);
	return buffer;
}

char *modbus_range_format(struct modbus_address first, uint32_t count, char buffer[MODBUS_RANGE_TEXT_SIZE])
{
	struct modbus_address last = { first.table, first.number + count - 1 };
	char texts[4][MODBUS_ADDRESS_TEXT_SIZE];
	modbus_address_format(first, texts[0]);
	modbus_address_manual(first, texts[1]);
	if (count == 1)
		snprintf(buffer, MODBUS_RANGE_TEXT_SIZE, "%s (%s)", texts[0], texts[1]);
	else
		snprintf(buffer, MODBUS_RANGE_TEXT_SIZE, "%s to %s (%s to %s)", texts[0],
			 modbus_address_format(last, texts[2]), texts[1], modbus_address_manual(last, texts[3]));
	return buffer;
}

const char *modbus_element_name(unsigned table)
{
	static const char *const names[] = { "coil", "discrete input", "input register", "holding register" };
	return names[table];
}
