/* What a mapping's ends must be for the FS side: the matrix, and the enable principle. */
#pragma once

#include "project/mapping_end.h"

/* Reports an error for a mapping that is forbidden, and a warning for one that serves no safety function. */
bool safety_check_mapping(struct report *report, const struct mapping_end *source, const struct mapping_end *sink);

/* Takes the place of that for a mapping with `enable`. All three ends are known to have the right direction. */
bool safety_check_enable(struct report *report, const struct mapping_end *source, const struct mapping_end *enable,
			 const struct mapping_end *sink);

/* Puts the device's last mapping, which goes to `sink`, under the enable. */
bool safety_add_enable(struct plan *plan, const struct mapping_end *enable, const struct mapping_end *sink);

/* Whether both ends are FS data. */
bool safety_both_failsafe(const struct mapping_end *source, const struct mapping_end *sink);
