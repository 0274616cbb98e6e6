/* Changes to files that are whole after a crash or power loss. They block, and their errors name the path. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Writes and syncs a new file, which is removed again after a failure. Its name is not yet durable. */
bool durable_create(const char *path, const void *bytes, size_t size, struct error *error);

/* Leaves either the old content or the new. It uses PATH.new on the way. */
bool durable_replace(const char *path, const void *bytes, size_t size, struct error *error);

/* Within one directory. */
bool durable_rename(const char *from, const char *to, struct error *error);

/* A file that is not there is no error. */
bool durable_remove(const char *path, struct error *error);

/* Makes the directory and those above it, as far as they are missing. The last one is closed to other users. */
bool durable_make_directory(const char *path, struct error *error);

/* Makes a file's name, or its absence, durable. */
bool durable_sync_parent(const char *path, struct error *error);

/* Removes a file, or a folder with all that is in it. It follows no link. */
bool durable_remove_tree(const char *path, struct error *error);
