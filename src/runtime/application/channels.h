/* Sets up the second channels of an FS resource. */
#pragma once

#include "runtime/application/resource.h"

/* Gives each task of the resource its second channel. */
bool channels_open(struct resource *resource, struct error *error);

void channels_close(struct resource *resource);

/* For an online change, which leaves the FS resource as it is. No task of either may be in a cycle. */
void channels_carry_over(struct resource *old, struct resource *next);
