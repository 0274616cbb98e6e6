/* Collects the files of a state directory into a backup. The functions block, and are for one thread at a time. */
#pragma once

#include <jansson.h>

#include "runtime/backup/archive.h"
#include "runtime/backup/contents.h"

struct collection {
	bool is_partial;  /* a file that is damaged or unreadable is left out, and is no failure */
	json_t *manifest; /* the caller's, with the list `left_out` */

	struct arena arena;
	struct state_files files;
	const char *spool_directory;
	struct archive_writer writer; /* its descriptor is the caller's to close */
};

/* Lists the files, and opens a nameless file for the backup. Its descriptor is -1 if that has failed. */
bool collection_begin(struct collection *collection, const char *directory, struct error *error);

/* Adds a listed file, under this name. */
bool collection_add(struct collection *collection, const struct state_file *file, const char *name,
		    struct error *error);

/* Fails with the cause, unless the backup may be partial. */
bool collection_leave_out(struct collection *collection, const char *name, const char *cause, struct error *error);

bool collection_end(struct collection *collection, struct error *error);
