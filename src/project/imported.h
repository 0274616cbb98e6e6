/* The projects of other tools' editors, as a PROJECT or among the `sources`. */
#pragma once

#include "project/plan.h"

/* Reads an editor's file into the plan. `stored_path` and `span` are as for sources_add_file(). False after an error.
 */
bool imported_add(struct plan *plan, const char *path, const char *stored_path, struct span span);
