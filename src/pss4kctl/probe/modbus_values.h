/* Registers as numbers and text, in every byte order. */
#pragma once

#include <jansson.h>

#include "base/modbus_address.h"

enum {
	MODBUS_ORDER_COUNT = 4
};

/* Each ends with NULL. The first type is any 16-bit number, and has no name. */
extern const char *const modbus_order_names[], *const modbus_type_names[];

/* Returns how many registers the value takes, or 0 with an error. */
uint32_t modbus_value_parse(const char *text, unsigned type, unsigned order, uint16_t registers[2],
			    struct error *error);
bool modbus_bit_parse(const char *text, uint16_t *value, struct error *error);

/* `orders` has a bit for each order that is wanted. */
json_t *modbus_values_json(struct modbus_address first, const uint16_t *values, uint32_t count, unsigned orders);
void modbus_values_show(const json_t *answer);
