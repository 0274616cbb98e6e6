#include "modbus/notation.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

/* The part of "Client.NAME.Receive.40001.3" or "Server.3x.30001" that names a coil or register. */
struct element {
	const char *start, *rest;
	char text[64];
};

static bool find_element(const char *address, struct element *element)
{
	int parts = !strncasecmp(address, "Client.", 7) ? 3 : !strncasecmp(address, "Server.", 7) ? 2 : 0;
	const char *start = address;
	for (int i = 0; i < parts && start; i++) {
		start = strchr(start, '.');
		start = start ? start + 1 : NULL;
	}
	if (!parts || !start || !isdigit((unsigned char)*start))
		return false;
	element->start = start;
	element->rest = strchrnul(start, '.');
	return snprintf(element->text, sizeof(element->text), "%.*s", (int)(element->rest - start), start) <
	       (int)sizeof(element->text);
}

static bool translate(const char *address, char *text)
{
	struct element element;
	struct modbus_address parsed;
	char own[MODBUS_ADDRESS_TEXT_SIZE];
	return find_element(address, &element) && modbus_address_parse(element.text, &parsed, NULL) &&
	       snprintf(text, PSS4K_SPELLING_SIZE, "%.*s%s%s", (int)(element.start - address), address,
			modbus_address_format(parsed, own), element.rest) < PSS4K_SPELLING_SIZE;
}

static bool alias(const char *address, char *text)
{
	struct element element;
	struct modbus_address parsed;
	char manual[MODBUS_ADDRESS_TEXT_SIZE];
	return find_element(address, &element) && modbus_address_parse(element.text, &parsed, NULL) &&
	       snprintf(text, PSS4K_SPELLING_SIZE, "%s%s", modbus_address_manual(parsed, manual), element.rest) <
		       PSS4K_SPELLING_SIZE;
}

static bool comment(const char *address, char *text)
{
	struct element element;
	struct modbus_address parsed;
	struct error error;
	if (!find_element(address, &element) ||
	    (modbus_address_parse(element.text, &parsed, &error) && !modbus_address_is_ambiguous(element.text, &error)))
		return false;
	snprintf(text, PSS4K_SPELLING_SIZE, "%.*s", PSS4K_SPELLING_SIZE - 1, error.message);
	return true;
}

const struct pss4k_notation modbus_notation = { translate, alias, comment };

bool notation_read_setting(struct pss4k_layout *layout, const char *const *member, struct modbus_address *address)
{
	struct error error;
	if (!modbus_address_parse(*member, address, &error)) {
		layout->error(layout, member, "%s", error.message);
		return false;
	}
	if (modbus_address_is_ambiguous(*member, &error))
		layout->warning(layout, member, "%s", error.message);
	return true;
}

struct pss4k_address notation_row(struct pss4k_layout *layout, const char *prefix, enum table table, uint32_t first,
				  uint32_t count)
{
	return (struct pss4k_address){ .name = layout->format(layout, "%s.%cx#####", prefix,
							      MODBUS_TABLE_DIGITS[table]),
				       .element_bits = table_bits(table),
				       .first = first,
				       .count = count };
}
