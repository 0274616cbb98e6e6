/* Reads the files that a user has named as a project. */
#pragma once

#include "project/plan.h"

/*
 * Gives the plan its name and directory, and either its project file and sources, or bare sources, or
 * one device that was built before. False if there is nothing to go on with.
 */
bool input_read(struct plan *plan, const char *const *paths, size_t count);

/* Takes decoded text as the project file, and checks its top level. It does not read the sources. */
bool input_take_document(struct plan *plan, const char *path, const char *text, size_t length);
