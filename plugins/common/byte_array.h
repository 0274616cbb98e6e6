/* An area whose telegram is addressed as NAME.Byte[#]. */
#pragma once

#include "pss4k/layout.h"

/* Adds the area, in which the telegram lies from `offset` on. Returns its number. */
static inline uint32_t byte_array_describe(struct pss4k_layout *layout, const struct pss4k_area *area, uint32_t offset,
					   uint32_t length)
{
	struct pss4k_address row = { layout->format(layout, "%s.Byte[#]", area->name), layout->add_area(layout, area),
				     offset * 8, 8, .count = length };
	layout->add_address(layout, &row);
	return row.area;
}
