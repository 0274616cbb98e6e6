/* Modbus addresses as users write them: "4x00005" as on the wire, "40006" as in device manuals, or "4x16#5". */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* The digit before the 'x' in each table's addresses. */
#define MODBUS_TABLE_DIGITS "0134"

enum {
	MODBUS_ADDRESS_TEXT_SIZE = 16,
	MODBUS_RANGE_TEXT_SIZE = 80
};

struct modbus_address {
	unsigned table;  /* an index into MODBUS_TABLE_DIGITS */
	uint32_t number; /* from 0 to 65535 */
};

/* The error says how to write it. */
bool modbus_address_parse(const char *text, struct modbus_address *address, struct error *error);

/* Whether a valid address may well have been meant in another way. `warning` then gives both readings. */
bool modbus_address_is_ambiguous(const char *text, struct error *warning);

/* Each returns `buffer`: "4x00005", "40006", and "4x00005 to 4x00006 (40006 to 40007)". */
char *modbus_address_format(struct modbus_address address, char buffer[MODBUS_ADDRESS_TEXT_SIZE]);
char *modbus_address_manual(struct modbus_address address, char buffer[MODBUS_ADDRESS_TEXT_SIZE]);
char *modbus_range_format(struct modbus_address first, uint32_t count, char buffer[MODBUS_RANGE_TEXT_SIZE]);

/* "coil", "discrete input", "input register" or "holding register". */
const char *modbus_element_name(unsigned table);
