/* Whole files. Errors name the path. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/text.h"

/* Appends the file's bytes to `bytes`. A file of more than `limit` bytes is refused without reading it all. */
bool file_read(const char *path, size_t limit, struct text *bytes, struct error *error);

/* The same, decoded by encoding_decode(). */
bool file_read_text(const char *path, size_t limit, struct text *text, struct error *error);

/* The one line of a text file such as a password's, without its line end. `line` starts empty. */
bool file_read_line(const char *path, size_t limit, struct text *line, struct error *error);

/* After a failure, errno says why. */
bool file_write_all(int descriptor, const void *bytes, size_t size);
/* Likewise. A file that ends too early gives ENODATA. */
bool file_read_at(int descriptor, void *bytes, size_t size, uint64_t offset);
