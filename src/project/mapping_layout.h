/* Takes a mapped value apart into runs of scalars, and places them in areas. */
#pragma once

#include "project/mapping_end.h"

/*
 * Fills the mapping with its ends and runs. `type` is that of `module`, and of whichever ends are
 * variables. Refuses what cannot lie in an area or does not fit there.
 */
bool mapping_lay_out(struct plan *plan, const struct ir_module *module, uint32_t type, const struct mapping_end *source,
		     const struct mapping_end *sink, struct image_mapping *mapping);
