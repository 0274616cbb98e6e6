/*
 * The file build.args, which `upload` writes where the folder alone would not give the image again. It has one
 * argument a line: a path from its folder, or --OPTION=VALUE.
 */
#pragma once

#include "project/plan.h"

#define BUILD_ARGUMENTS_FILE "build.args"

/* Replaces each folder that has such a file by its paths, and adds its options to those that the plan has. */
bool build_arguments_expand(struct plan *plan, const char *const **paths, size_t *count);
