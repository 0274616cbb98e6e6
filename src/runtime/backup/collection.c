#include "runtime/backup/collection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "runtime/backup/manifest.h"
#include "runtime/storage/database.h"

bool collection_begin(struct collection *collection, const char *directory, struct error *error)
{
	collection->writer.descriptor = -1;
	if (!state_files_list(directory, &collection->arena, &collection->files, error))
		return false;
	/* A database is copied once more on its way. */
	collection->spool_directory = state_spool_directory(directory, 2 * collection->files.size);
	int descriptor = state_spool_open(collection->spool_directory, error);
	return descriptor >= 0 && archive_begin(&collection->writer, descriptor, error);
}

bool collection_leave_out(struct collection *collection, const char *name, const char *cause, struct error *error)
{
	json_t *left_out = json_object_get(collection->manifest, "left_out");
	if (!collection->is_partial)
		return error_set(error, "%.100s cannot be backed up: %.300s; --partial makes a backup of the rest",
				 name, cause);
	if (json_array_size(left_out) == MANIFEST_MOST_LEFT_OUT)
		return error_set(error, "more than %d files cannot be backed up, such as %.100s: %.300s",
				 MANIFEST_MOST_LEFT_OUT, name, cause);
	json_array_append_new(left_out, json_pack("{so so}", "file", json_text(name), "cause", json_text(cause)));
	return true;
}

static bool add_database(struct collection *collection, const char *path, const char *name, struct error *error)
{
	char *copy = arena_format(&collection->arena, "%s/" STATE_SPOOL, collection->spool_directory);
	int descriptor = mkostemps(copy, sizeof(".new") - 1, O_CLOEXEC);
	if (descriptor < 0)
		return error_set_errno(error, "cannot create a file in %s", collection->spool_directory);
	bool done = database_copy(path, copy, error) && archive_add_file(&collection->writer, name, descriptor, error);
	close(descriptor);
	return done;
}

static bool add_file(struct collection *collection, const struct state_file *file, const char *name,
		     struct error *error)
{
	int descriptor = open(file->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (descriptor < 0)
		return errno == ENOENT || error_set_errno(error, "cannot read it");
	bool done = state_file_check(file->path, file->kind, error) &&
		    archive_add_file(&collection->writer, name, descriptor, error);
	close(descriptor);
	return done;
}

bool collection_add(struct collection *collection, const struct state_file *file, const char *name, struct error *error)
{
	struct error cause;
	if (file->problem)
		return collection_leave_out(collection, file->name, file->problem, error);
	if (file->kind == STATE_DATABASE ? add_database(collection, file->path, name, &cause)
					 : add_file(collection, file, name, &cause))
		return true;
	return collection->writer.is_broken ? error_set(error, "%s", cause.message)
					    : collection_leave_out(collection, file->name, cause.message, error);
}

bool collection_end(struct collection *collection, struct error *error)
{
	json_object_set_new(collection->manifest, "files", json_integer(collection->writer.count));
	return manifest_write(&collection->writer, collection->manifest, error) &&
	       archive_end(&collection->writer, error);
}
