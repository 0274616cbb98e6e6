/* The source files of a project. */
#pragma once

#include "project/plan.h"

/* Reads a file, unless it has been read under any name. `span` is where it was asked for. */
void sources_add_file(struct plan *plan, const char *path, const char *stored_path, struct span span);

/* Reads what the project file's `sources` names. */
void sources_add_listed(struct plan *plan, const struct tree *list);

/* Sets the plan's unit, if all sources were read and are right. */
void sources_compile(struct plan *plan);

/* Copies the sources into the image under their stored paths, or borrows those of `sibling` unless that is NULL. */
void sources_store(const struct plan *plan, struct image *image, const struct image *sibling);

/* Gives the module's files their stored paths. */
void sources_rename(const struct plan *plan, struct ir_module *module);

/* Whether the dialect of every source lets integers wrap around. */
bool sources_all_wrap(const struct plan *plan);
