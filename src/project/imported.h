/* The projects of other tools' editors, as a PROJECT or among the `sources`. */
#pragma once

#include "project/plan.h"

/* Reads an editor's file into the plan. `stored_path` and `span` are as for sources_add_file(). False after an error.
 */
bool imported_add(struct plan *plan, const char *path, const char *stored_path, struct span span);

/* Gives the device of a project without a project file the Modbus section and the mappings of its editor. */
void imported_add_modbus(struct plan *plan, struct plan_device *device);
