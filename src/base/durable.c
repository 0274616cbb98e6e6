#include "base/durable.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

static bool sync_parent(const char *path, struct error *error)
{
	char *copy = memory_copy_text(path);
	const char *parent = dirname(copy);
	int descriptor = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool done = (descriptor >= 0 && !fsync(descriptor)) || error_set_errno(error, "cannot sync %s", parent);
	if (descriptor >= 0)
		close(descriptor);
	free(copy);
	return done;
}

bool durable_create(const char *path, const void *bytes, size_t size, struct error *error)
{
	int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	if (descriptor < 0)
		return error_set_errno(error, "cannot create %s", path);
	bool done = (file_write_all(descriptor, bytes, size) && !fsync(descriptor)) ||
		    error_set_errno(error, "cannot write %s", path);
	close(descriptor);
	if (!done)
		unlink(path);
	return done;
}

bool durable_replace(const char *path, const void *bytes, size_t size, struct error *error)
{
	struct text staged = { 0 };
	text_printf(&staged, "%s.new", path);
	bool done = durable_create(staged.bytes, bytes, size, error) && durable_rename(staged.bytes, path, error);
	text_release(&staged);
	return done;
}

bool durable_rename(const char *from, const char *to, struct error *error)
{
	if (rename(from, to))
		return error_set_errno(error, "cannot rename %s to %s", from, to);
	return sync_parent(to, error);
}

bool durable_remove(const char *path, struct error *error)
{
	if (access(path, F_OK) && errno == ENOENT)
		return true;
	if (unlink(path))
		return error_set_errno(error, "cannot remove %s", path);
	return sync_parent(path, error);
}

static bool make_directory(const char *path, mode_t mode, struct error *error)
{
	struct stat status;
	if (!stat(path, &status))
		return S_ISDIR(status.st_mode) || error_set(error, "%s is not a directory", path);
	if (errno != ENOENT || !*path)
		return error_set_errno(error, "cannot use %s", path);
	char *copy = memory_copy_text(path);
	bool done = make_directory(dirname(copy), 0755, error);
	free(copy);
	if (done && mkdir(path, mode) && errno != EEXIST)
		return error_set_errno(error, "cannot create %s", path);
	return done && sync_parent(path, error);
}

bool durable_make_directory(const char *path, struct error *error)
{
	return make_directory(path, 0700, error);
}

bool durable_sync_parent(const char *path, struct error *error)
{
	return sync_parent(path, error);
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind, UNUSED struct FTW *walk)
{
	return remove(path);
}

bool durable_remove_tree(const char *path, struct error *error)
{
	if (nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS))
		return errno == ENOENT || error_set_errno(error, "cannot remove %s", path);
	return sync_parent(path, error);
}
