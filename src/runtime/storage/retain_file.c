#include "runtime/storage/retain_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/file.h"

static void learn_types(struct stored_values *values, const char *project)
{
	struct image *image = stored_values_lack_types(values) ? store_read_image(project, NULL) : NULL;
	if (!image)
		return;
	LIST_EACH(resource, image->resources) {
		struct catalog catalog;
		catalog_build(&catalog, resource->module, true);
		stored_values_learn_types(values, &catalog);
		stored_values_detach(values);
		catalog_release(&catalog);
	}
	image_destroy(image);
}

void retain_file_decode(const struct store *store, const char *name, const struct text *bytes, struct retain_file *file)
{
	file->is_damaged = !stored_values_decode(&file->values, bytes, &file->damage);
	if (file->is_damaged)
		error_prefix(&file->damage, "%s", name);
	learn_types(&file->values, store->project);
	learn_types(&file->values, store->outgoing);
	learn_types(&file->values, store->previous);
}

void retain_file_read(const struct store *store, const char *path, struct retain_file *file)
{
	struct text bytes = { 0 };
	file->is_missing = !store_has(path);
	file->is_damaged = !file->is_missing && !file_read(path, STORED_VALUES_MAX_FILE_SIZE, &bytes, &file->damage);
	if (retain_file_is_good(file))
		retain_file_decode(store, path, &bytes, file);
	text_release(&bytes);
}

/* It is overwritten in place, so it must be a file of its own: release 0.1.0 linked previous.st to retain.st. */
static int open_spare(const char *path)
{
	struct stat status;
	if (!lstat(path, &status) && (!S_ISREG(status.st_mode) || status.st_nlink > 1 || access(path, W_OK)) &&
	    remove(path))
		store_set_aside(path, NULL);
	return open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
}

static bool fill_spare(const char *path, const struct text *bytes, struct error *error)
{
	int descriptor = open_spare(path);
	if (descriptor < 0)
		return error_set_errno(error, "cannot create %s", path);
	bool done = (file_write_all(descriptor, bytes->bytes, bytes->length) &&
		     !ftruncate(descriptor, (off_t)bytes->length) && !fsync(descriptor)) ||
		    error_set_errno(error, "cannot write %s", path);
	close(descriptor);
	return done;
}

/* If that fails, the next save finds out whether it matters. */
static void reserve_spare(const char *path, size_t size)
{
	struct stat status;
	int descriptor = open_spare(path);
	if (descriptor < 0)
		return;
	if (!fstat(descriptor, &status) && (size_t)status.st_size < size)
		posix_fallocate(descriptor, 0, (off_t)size);
	close(descriptor);
}

/* Not every file system can exchange two names, and at first there is only one. */
static bool exchange(const char *spare, const char *path)
{
	if (!renameat2(AT_FDCWD, spare, AT_FDCWD, path, RENAME_EXCHANGE))
		return true;
	return (errno == ENOENT || errno == EINVAL || errno == ENOSYS || errno == EOPNOTSUPP) && !rename(spare, path);
}

bool retain_file_write(const struct store *store, enum image_resource_kind kind, const struct stored_values *values,
		       struct error *error)
{
	const char *path = store->retained[kind], *spare = store->spare_retained[kind];
	struct text bytes = { 0 };
	stored_values_encode(values, &bytes);
	bool done = fill_spare(spare, &bytes, error) &&
		    (exchange(spare, path) || error_set_errno(error, "cannot rename %s to %s", spare, path));
	if (done && fsync(store->lock)) {
		/* On the disk, the spare may still be the retain file. */
		done = error_set_errno(error, "cannot sync %s", store->directory);
		unlink(spare);
	}
	if (done)
		reserve_spare(spare, bytes.length);
	text_release(&bytes);
	return done;
}

static uint64_t growth_of(const char *path, size_t size, uint64_t block)
{
	struct stat status;
	uint64_t has = stat(path, &status) ? 0 : ((uint64_t)status.st_size + block - 1) / block,
		 needs = (size + block - 1) / block;
	return needs > has ? needs - has : 0;
}

bool retain_file_has_room(const struct store *store, enum image_resource_kind kind, size_t size, struct error *error)
{
	struct statvfs disk;
	if (fstatvfs(store->lock, &disk) || !disk.f_blocks || !disk.f_frsize)
		return true;
	uint64_t blocks = growth_of(store->retained[kind], size, disk.f_frsize) +
			  growth_of(store->spare_retained[kind], size, disk.f_frsize);
	if (blocks <= (geteuid() ? disk.f_bavail : disk.f_bfree))
		return true;
	errno = ENOSPC;
	return error_set_errno(error, "cannot reserve %llu KiB for the retained values in %s",
			       (unsigned long long)(blocks * disk.f_frsize / 1024), store->directory);
}
