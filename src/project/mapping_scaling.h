/* The keys with which a mapping scales raw numbers to engineering units. */
#pragma once

#include "project/mapping_end.h"

/*
 * If the mapping's map has any of them, gives a scaling to the end that is an address, or to the source if both
 * are. `type` is that of `module`, and of the other end.
 */
bool mapping_scaling_read(struct plan *plan, const struct tree *node, const struct ir_module *module, uint32_t type,
			  struct mapping_end *source, struct mapping_end *sink);
