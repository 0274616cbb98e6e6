/* What a mapping's ends must be for the FS side: the matrix, and the enable principle. */
#pragma once

#include "project/end.h"

/* Reports an error for a mapping that is forbidden, and a warning for one that serves no safety function. */
bool safety_check_mapping(struct report *report, const struct end *source, const struct end *sink);

/* Takes the place of that for a mapping with `enable`. All three ends are known to have the right direction. */
bool safety_check_enable(struct report *report, const struct end *source, const struct end *enable,
			 const struct end *sink);

/* Puts the device's last mapping, which goes to `sink`, under the enable. */
bool safety_add_enable(struct plan *plan, const struct end *enable, const struct end *sink);

/* Whether both ends are FS data. */
bool safety_is_kept(const struct end *source, const struct end *sink);
