/* Lets the section's addresses end in any spelling of base/modbus_address.h. */
#pragma once

#include "modbus/settings.h"

extern const struct pss4k_notation modbus_notation;

/* Reads a setting that gives a table and an address, and reports what is wrong or ambiguous. */
bool notation_read_setting(struct pss4k_layout *layout, const char *const *member, struct modbus_address *address);

/* The row of `count` elements from `first`, after the parts in `prefix`. Its area and offset are 0. */
struct pss4k_address notation_row(struct pss4k_layout *layout, const char *prefix, enum table table, uint32_t first,
				  uint32_t count);
