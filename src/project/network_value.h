/* A mapping between devices is two: from its source into a connection, and from the connection to its sink. */
#pragma once

#include "base/sha256.h"
#include "project/mapping_end.h"

enum {
	CONNECTION_MAX_ST_BYTES = 246,
	CONNECTION_MAX_FS_BYTES = 115
};

/* One value that one device sends to another. */
struct network_value {
	uint32_t index; /* in the plan */
	struct mapping_end source;
	struct span span;
	uint32_t sender, receiver;
	bool is_failsafe;
	uint32_t bits;                  /* 1 for a BOOL, else whole bytes */
	uint8_t signature[SHA256_SIZE]; /* of its source and its type */
	int64_t cycle_ns;               /* of the fastest task at its ends; 0 without any */
	/* Once it is packed. */
	struct connection *connection;
	uint32_t bit_offset;
};

/*
 * Has the source's device send the value, and turns `source` into the place where the sink's device receives it.
 * That place is provisional until network_values_place(). `type` is that of `module`.
 */
bool network_value_add(struct plan *plan, const struct ir_module *module, uint32_t type, struct mapping_end *source,
		       const struct mapping_end *sink, bool is_failsafe);

/* Points the device's mappings at the places that their values have got. */
void network_values_place(struct plan *plan, struct plan_device *device);

static inline uint32_t network_value_capacity_bits(const struct network_value *value)
{
	return 8 * (value->is_failsafe ? CONNECTION_MAX_FS_BYTES : CONNECTION_MAX_ST_BYTES);
}
