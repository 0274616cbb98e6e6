/* Packs the values that cross devices into RTFN connections. */
#pragma once

#include "project/network_value.h"

struct connection {
	struct project_connection facts;
	uint32_t number; /* from 1, among those of its kind from its sender to its receiver */
	uint32_t used_bits;
	LIST_OF(struct network_value *) values; /* side by side from bit 0 */
	int64_t layout;                         /* a checksum of them; not negative */
};

/* After all mappings were read without errors: gives each device that needs it its RTFN section. */
void connections_derive(struct plan *plan);
