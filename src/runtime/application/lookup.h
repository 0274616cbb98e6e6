/* Finds a user's name among the devices of a project. */
#pragma once

#include "runtime/application/target.h"

/* As target_find(). A name may start with its device, and must if several devices have it. */
bool lookup_target(struct application *const *applications, uint32_t count, const char *name, struct arena *arena,
		   struct target *target, struct error *error);
