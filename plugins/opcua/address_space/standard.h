/* Namespace 0: the standard folders, the Server object, and the types that they and the variables refer to. */
#pragma once

#include "opcua/address_space/space.h"

/* Where a standard variable's value comes from. */
enum ua_origin {
	UA_FROM_ROW,     /* `number` or `texts`; for a structure, `number` is its encoding */
	UA_FROM_URIS,    /* `texts`, where "" stands for the application's URI */
	UA_FROM_COUNT,   /* `number` is an enum ua_count */
	UA_FROM_SETTING, /* `number` is the offset of an int64_t in the settings */
	UA_FROM_CLOCK,
	UA_FROM_START,
	UA_FROM_INSTALLATION,
};

struct ua_standard {
	uint16_t id, parent;
	const char *name;
	uint8_t class, reference;
	uint16_t definition, data_type;
	int8_t value_rank;
	bool is_abstract;
	uint8_t origin;
	uint32_t number;
	const char *const *texts; /* ends with NULL */
	const char *inverse_name; /* of a reference type that is not symmetric */
};

extern const struct ua_standard ua_standard_nodes[];
extern const uint32_t ua_standard_count;

bool ua_standard_find(uint32_t id, struct ua_node *node);
bool ua_standard_child(uint32_t parent, struct ua_bytes name, struct ua_node *child);
/* False if the visitor has stopped. Positions are less than ua_standard_count. */
bool ua_standard_children(uint32_t parent, uint32_t skip, ua_node_visitor *visit, void *context);
/* Whether a type is `base` or one of its subtypes. */
bool ua_standard_is_a(uint32_t type, uint32_t base);
/* The type on the wire of a variable with this data type. */
enum ua_type ua_standard_wire_type(uint32_t data_type);

ua_status ua_standard_value(struct ua_space *space, const struct ua_standard *standard, const struct ua_range *range,
			    struct text *out);
