/* A mapping between devices is two: from its source into a connection, and from the connection to its sink. */
#pragma once

#include "base/sha256.h"
#include "project/end.h"

enum {
	CROSSING_MAX_ST_BYTES = 246,
	CROSSING_MAX_FS_BYTES = 115
};

/* One value that one device sends to another. */
struct crossing {
	uint32_t index; /* in the plan */
	struct end source;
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
 * That place is provisional until crossing_settle(). `type` is that of `module`.
 */
bool crossing_add(struct plan *plan, const struct ir_module *module, uint32_t type, struct end *source,
		  const struct end *sink, bool is_failsafe);

/* Points the device's mappings at the places that their values have got. */
void crossing_settle(struct plan *plan, struct plan_device *device);

static inline uint32_t crossing_capacity_bits(const struct crossing *crossing)
{
	return 8 * (crossing->is_failsafe ? CROSSING_MAX_FS_BYTES : CROSSING_MAX_ST_BYTES);
}
