#pragma once

#include "project/mapping_end.h"

/* Warns if the `order` that the mapping gives one of its ends leaves all of the value, or a text in it, as it is. */
void mapping_order_check(struct report *report, const struct image_mapping *mapping, const struct mapping_end *end);
