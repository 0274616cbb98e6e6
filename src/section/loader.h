/* Finds plugins: in $PSS4K_PLUGIN_PATH, then in the installation or build tree of the running program. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "pss4k/plugin.h"

/* `name` ignores letter case. The plugin stays loaded, since its workers may outlive any section. */
const struct pss4k_plugin *plugin_load(const char *name, struct error *error);

/* The names of all that can be found. The list ends with NULL, and may repeat a name. */
const char *const *plugin_names(struct arena *arena);
