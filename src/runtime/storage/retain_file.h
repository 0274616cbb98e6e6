/* Reads and writes files of retained values. The functions block. */
#pragma once

#include "runtime/application/stored_values.h"
#include "runtime/storage/state_files.h"

struct retain_file {
	struct stored_values values;
	bool is_missing, is_damaged; /* it then has no values */
	struct error damage;
};

/* Both fill a zeroed struct, whose values must be released. Types that it lacks are taken from the stored projects. */
void retain_file_read(const struct store *store, const char *path, struct retain_file *file);
void retain_file_decode(const struct store *store, const char *name, const struct text *bytes,
			struct retain_file *file);

static inline bool retain_file_is_good(const struct retain_file *file)
{
	return !file->is_missing && !file->is_damaged;
}

/*
 * Replaces a resource's retain file atomically, and reserves the space for the next time. The file that it replaces
 * is overwritten then, so nothing may read it meanwhile.
 */
bool retain_file_write(const struct store *store, enum image_resource_kind kind, const struct stored_values *values,
		       struct error *error);

/* Whether the disk can take a resource's retain file and its reserve, if they grow to this size. */
bool retain_file_has_room(const struct store *store, enum image_resource_kind kind, size_t size, struct error *error);
