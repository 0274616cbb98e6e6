/* File names. Results are in the arena. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"

/* What follows the last slash; it points into `path`. */
const char *path_name(const char *path);
/* That name without its extension. */
char *path_stem(struct arena *arena, const char *path);
/* "." if the path names none. */
char *path_directory(struct arena *arena, const char *path);
/* `path` itself if it is absolute, or if `directory` is NULL or ".". */
char *path_join(struct arena *arena, const char *directory, const char *path);
/* The way from a directory to a file, both of which exist; else `path` itself. */
char *path_relative(struct arena *arena, const char *directory, const char *path);

/* `extension` is without its dot, and its letter case is ignored. */
bool path_has_extension(const char *path, const char *extension);

/* These follow symbolic links. */
bool path_is_directory(const char *path);
bool path_is_file(const char *path);
