#include "runtime/backup/staging.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/log.h"
#include "base/path.h"
#include "runtime/backup/contents.h"
#include "runtime/backup/manifest.h"
#include "runtime/storage/retain_copies.h"

/* Folders in STATE_STAGING and STATE_PENDING. The first is renamed to the second once the old files are all out. */
#define UNPACKED "unpacked"
#define INCOMING "incoming"
#define OUTGOING "outgoing"

static bool write_entry(const struct archive_entry *entry, const char *path, struct error *error)
{
	int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (descriptor < 0)
		return errno == EEXIST ? error_set(error, "the backup is invalid: it has %s twice", entry->name)
				       : error_set_errno(error, "cannot create %s", path);
	bool done = archive_entry_copy(entry, descriptor, error) &&
		    (!fsync(descriptor) || error_set_errno(error, "cannot write %s", path));
	close(descriptor);
	return done && durable_sync_parent(path, error);
}

static bool make_folders(struct arena *arena, const char *folder, const char *name, struct error *error)
{
	for (const char *slash = strchr(name, '/'); slash; slash = strchr(slash + 1, '/'))
		if (!durable_make_directory(arena_format(arena, "%s/%.*s", folder, (int)(slash - name), name), error))
			return false;
	return true;
}

static bool unpack_entry(void *folder, const struct archive_entry *entry, struct error *error)
{
	enum state_kind kind = state_rule_of(entry->name)->kind;
	if (strcmp(entry->name, MANIFEST_NAME) == 0)
		return true;
	struct arena arena = { 0 };
	const char *path = path_join(&arena, folder, entry->name);
	const char *top = arena_copy(&arena, entry->name, strcspn(entry->name, "/"));
	bool is_allowed = kind != STATE_LOCAL && (!strchr(entry->name, '/') || state_rule_of(top)->kind == STATE_PLAIN);
	bool done = (is_allowed || error_set(error, "the backup is invalid: no backup holds %.100s", entry->name)) &&
		    make_folders(&arena, folder, entry->name, error) && write_entry(entry, path, error) &&
		    (state_file_check(path, kind, error) || error_prefix(error, "the backup's %.100s", entry->name));
	arena_release(&arena);
	return done;
}

void staging_discard(const struct store *store)
{
	struct arena arena = { 0 };
	durable_remove_tree(path_join(&arena, store->directory, STATE_STAGING), NULL);
	arena_release(&arena);
}

const char *staging_unpack(const struct store *store, int descriptor, struct arena *arena, struct error *error)
{
	const char *staging = path_join(arena, store->directory, STATE_STAGING);
	char *folder = path_join(arena, staging, UNPACKED);
	struct stat status;
	if (!durable_remove_tree(staging, error))
		return NULL;
	if (!fstat(descriptor, &status) && !state_has_room(store->directory, (uint64_t)status.st_size)) {
		error_set(error, "%s cannot be written, or has no room for the backup's %jd MiB", store->directory,
			  (intmax_t)(status.st_size >> 20) + 1);
		return NULL;
	}
	bool done = durable_make_directory(staging, error) && durable_make_directory(folder, error) &&
		    durable_make_directory(path_join(arena, staging, OUTGOING), error) &&
		    archive_read(descriptor, unpack_entry, folder, error);
	return done ? folder : NULL;
}

/* A rename that cannot be synced is taken back, so that a restore that has failed does not come later. */
bool staging_accept(const struct store *store, struct error *error)
{
	struct arena arena = { 0 };
	const char *staging = path_join(&arena, store->directory, STATE_STAGING);
	const char *pending = path_join(&arena, store->directory, STATE_PENDING);
	bool done = durable_remove_tree(pending, error) &&
		    (durable_rename(staging, pending, error) || (!store_has(staging) && rename(pending, staging)));
	arena_release(&arena);
	return done;
}

static bool exists(const char *path)
{
	struct stat status;
	return !lstat(path, &status) || errno != ENOENT;
}

/* With `unpacked`, it moves only what gives way to that folder's files. */
static bool move_entries(struct arena *arena, const char *from, const char *to, const char *unpacked,
			 struct error *error)
{
	struct dirent **entries;
	int count = scandir(from, &entries, NULL, NULL);
	if (count < 0)
		return error_set_errno(error, "cannot read %s", from);
	bool done = true;
	for (int index = 0; index < count; index++) {
		const char *name = entries[index]->d_name, *path = path_join(arena, from, name);
		if (done && archive_is_name(name) &&
		    (!unpacked || state_rule_of(name)->is_replaced || exists(path_join(arena, unpacked, name))))
			done = durable_rename(path, path_join(arena, to, name), error) &&
			       durable_sync_parent(path, error);
		free(entries[index]);
	}
	free(entries);
	return done;
}

/* The files themselves are kept too, so a full disk need not stop the device from starting. */
static void keep_retained_values(const struct store *store)
{
	char name[RETAIN_COPY_NAME_SIZE];
	struct error error;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (!retain_copies_keep(store, kind, "restore", name, &error))
			log_message(LOG_LEVEL_WARNING, "the retained values are kept only in " STATE_REPLACED ": %s",
				    error.message);
}

static bool install(const struct store *store, struct arena *arena, const char *pending, struct error *error)
{
	const char *unpacked = path_join(arena, pending, UNPACKED), *incoming = path_join(arena, pending, INCOMING);
	const char *outgoing = path_join(arena, pending, OUTGOING);
	const char *replaced = path_join(arena, store->directory, STATE_REPLACED);
	if (store_has(unpacked)) {
		keep_retained_values(store);
		if (!move_entries(arena, store->directory, outgoing, unpacked, error) ||
		    !durable_rename(unpacked, incoming, error))
			return false;
	}
	if (store_has(incoming) && !move_entries(arena, incoming, store->directory, NULL, error))
		return false;
	struct error failure;
	if ((store_has(outgoing) &&
	     !(durable_remove_tree(replaced, &failure) && durable_rename(outgoing, replaced, &failure))) ||
	    !durable_remove_tree(pending, &failure))
		log_message(LOG_LEVEL_WARNING, "the backup is restored, but: %s", failure.message);
	return true;
}

bool staging_install(const struct store *store, struct error *error)
{
	struct arena arena = { 0 };
	const char *pending = path_join(&arena, store->directory, STATE_PENDING);
	staging_discard(store);
	bool done = !store_has(pending) || install(store, &arena, pending, error) ||
		    error_prefix(error, "cannot finish restoring a backup, which the next start tries again");
	arena_release(&arena);
	return done;
}
