#include "runtime/storage/store.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"
#include "image/format.h"
#include "runtime/storage/retain_copies.h"

static void name_files(struct store *store, const char *directory)
{
	struct arena *arena = &store->arena;
	store->directory = arena_copy_text(arena, directory);
	store->cache = arena_format(arena, "%s/cache", directory);
	store->log = arena_format(arena, "%s/log.db", directory);
	store->events = arena_format(arena, "%s/events.db", directory);
	store->name = arena_format(arena, "%s/name", directory);
	store->serial = arena_format(arena, "%s/serial", directory);
	store->inventory = arena_format(arena, "%s/inventory", directory);
	store->project = arena_format(arena, "%s/project.p4k", directory);
	store->previous = arena_format(arena, "%s/previous.p4k", directory);
	store->incoming = arena_format(arena, "%s/project.p4k.new", directory);
	store->outgoing = arena_format(arena, "%s/previous.p4k.new", directory);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		store->retained[kind] = arena_format(arena, "%s/retain.%s", directory, image_resource_name(kind));
		store->spare_retained[kind] = arena_format(arena, "%s.spare", store->retained[kind]);
		store->previous_retained[kind] =
			arena_format(arena, "%s/previous.%s", directory, image_resource_name(kind));
		store->outgoing_retained[kind] = arena_format(arena, "%s.new", store->previous_retained[kind]);
		store->stopped[kind] = arena_format(arena, "%s/stopped.%s", directory, image_resource_name(kind));
	}
}

/* The incoming file is there until it has become the project, so it tells how far a download came. */
static void recover(const struct store *store)
{
	if (store_has(store->incoming)) {
		if (durable_remove(store->outgoing, NULL))
			durable_remove(store->incoming, NULL);
	} else if (store_keep_values(store, NULL)) { /* a kill may have come before that step */
		store_confirm(store);
	}
}

static bool have_same_content(const char *one, const char *other)
{
	struct text first = { 0 }, second = { 0 };
	bool is_same = file_read(one, IMAGE_MAX_FILE_SIZE, &first, NULL) &&
		       file_read(other, IMAGE_MAX_FILE_SIZE, &second, NULL) && first.length == second.length &&
		       memcmp(text_string(&first), text_string(&second), first.length) == 0;
	text_release(&first);
	text_release(&second);
	return is_same;
}

/* A rollback is cut short when it has stored the previous project, and that is still the previous one. */
static void resume_rollback(const struct store *store)
{
	if (store_has(store->outgoing) && !store_has(store->incoming) &&
	    have_same_content(store->project, store->previous) && store_keep_values(store, NULL))
		store_recall_values(store, NULL);
}

bool store_open(struct store *store, const char *directory, struct error *error)
{
	*store = (struct store){ .lock = -1 };
	if (!durable_make_directory(directory, error))
		return error_prefix(error, "state directory");
	char *absolute = realpath(directory, NULL);
	name_files(store, absolute ? absolute : directory);
	free(absolute);
	store->lock = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->lock < 0)
		return error_set_errno(error, "cannot open the state directory %s", directory);
	if (flock(store->lock, LOCK_EX | LOCK_NB)) {
		if (errno != EWOULDBLOCK)
			return error_set_errno(error, "cannot lock the state directory %s", directory);
		return error_set(
			error,
			"the state directory %s is in use by another pss4kd; give this one its own with --state-dir",
			directory);
	}
	fsync(store->lock); /* a kill may have come between a rename and its sync */
	resume_rollback(store);
	recover(store);
	return true;
}

void store_close(struct store *store)
{
	if (store->lock >= 0)
		close(store->lock);
	arena_release(&store->arena);
}

static bool copy_file(const char *path, const char *copy, struct error *error)
{
	struct text bytes = { 0 };
	bool done = file_read(path, STORED_VALUES_MAX_FILE_SIZE, &bytes, error) &&
		    durable_replace(copy, bytes.bytes, bytes.length, error);
	text_release(&bytes);
	return done;
}

/* What is damaged and in the way of a rename is not worth a refusal. */
static bool clear_way(const char *path, struct error *error)
{
	struct stat status;
	return lstat(path, &status) || !S_ISDIR(status.st_mode) || store_set_aside(path, error);
}

/* Not every file system has hard links. */
static bool keep_project(const struct store *store, struct error *error)
{
	if (!store_has(store->project))
		return true;
	struct image *image = store_read_image(store->project, NULL);
	if (!image)
		return store_set_aside(store->project, error);
	image_destroy(image);
	return clear_way(store->previous, error) &&
	       (!link(store->project, store->outgoing) || copy_file(store->project, store->outgoing, error));
}

/* The previous project's values are about to be replaced, and may be the only good ones. */
static bool keep_values(const struct store *store, enum image_resource_kind kind, struct error *error)
{
	struct retain_file present = { 0 }, previous = { 0 };
	char name[RETAIN_COPY_NAME_SIZE] = "";
	const char *previous_path = store->previous_retained[kind], *outgoing = store->outgoing_retained[kind];
	retain_file_read(store, store->retained[kind], &present);
	retain_file_read(store, previous_path, &previous);
	bool done = !previous.is_damaged || store_set_aside(previous_path, error);
	if (!retain_file_is_good(&present))
		done = done && retain_copies_salvage(store, kind, name, error);
	else
		done = done && retain_copies_keep_previous(store, kind, error) &&
		       copy_file(store->retained[kind], outgoing, error);
	if (present.is_damaged && retain_file_is_good(&previous))
		done = done && copy_file(previous_path, outgoing, error);
	stored_values_release(&present.values);
	stored_values_release(&previous.values);
	return done;
}

bool store_keep_values(const struct store *store, struct error *error)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (store_has(store->outgoing) && !store_has(store->outgoing_retained[kind]) &&
		    !keep_values(store, kind, error))
			return false;
	return true;
}

static bool recall_values(const struct store *store, enum image_resource_kind kind, struct error *error)
{
	struct retain_file previous = { 0 }, present = { 0 };
	struct stored_values joined = { 0 };
	retain_file_read(store, store->previous_retained[kind], &previous);
	retain_file_read(store, store->retained[kind], &present);
	stored_values_join(&joined, &previous.values, &present.values);
	bool done = previous.is_damaged || present.is_damaged
			    ? error_set(error, "%s", (previous.is_damaged ? &previous : &present)->damage.message)
			    : retain_file_write(store, kind, &joined, error);
	stored_values_release(&joined);
	stored_values_release(&previous.values);
	stored_values_release(&present.values);
	return done;
}

bool store_recall_values(const struct store *store, struct error *error)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (store_has(store->previous_retained[kind]) && !recall_values(store, kind, error))
			return false;
	return true;
}

bool store_install(const struct store *store, const void *bytes, size_t size, struct error *error)
{
	recover(store);
	if (store_has(store->outgoing))
		return error_set(error, "cannot move %s, which an earlier download has left", store->outgoing);
	if (!durable_create(store->incoming, bytes, size, error))
		return false;
	if (keep_project(store, error) && durable_rename(store->incoming, store->project, error))
		return true;
	if (store_has(store->incoming))
		recover(store);
	else
		store_revert(store, error);
	return false;
}

bool store_refresh(const struct store *store, const void *bytes, size_t size, struct error *error)
{
	recover(store);
	return store_has(store->outgoing) || durable_replace(store->project, bytes, size, error);
}

/* A rename leaves both names in place if they are links to one file. */
static void move_over(const char *from, const char *to)
{
	if (store_has(from) && durable_rename(from, to, NULL))
		durable_remove(from, NULL);
}

void store_confirm(const struct store *store)
{
	if (store_has(store->outgoing)) {
		for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
			if (!store_has(store->outgoing_retained[kind]))
				durable_remove(store->previous_retained[kind], NULL);
		if (!durable_rename(store->outgoing, store->previous, NULL))
			return;
	}
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		move_over(store->outgoing_retained[kind], store->previous_retained[kind]);
}

bool store_revert(const struct store *store, struct error *error)
{
	bool had_project = store_has(store->outgoing);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		durable_remove(store->outgoing_retained[kind], NULL);
	if (had_project)
		durable_rename(store->outgoing, store->project, NULL);
	else
		durable_remove(store->project, NULL);
	return !store_has(had_project ? store->outgoing : store->project) ||
	       error_prefix(error, "the new project stays stored, and runs when the daemon next starts");
}

/* Where store_confirm() has failed, it is still under the other name. */
const char *store_previous(const struct store *store)
{
	return store_has(store->outgoing) && !store_has(store->incoming) ? store->outgoing : store->previous;
}

bool store_set_stopped(const struct store *store, enum image_resource_kind kind, bool stopped, struct error *error)
{
	if (!stopped)
		return durable_remove(store->stopped[kind], error);
	return store_has(store->stopped[kind]) || durable_replace(store->stopped[kind], "", 0, error);
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind, UNUSED struct FTW *walk)
{
	remove(path);
	return 0;
}

static bool erase(const char *path, struct error *error)
{
	return durable_remove(path, error) || (store_has(path) && store_set_aside(path, NULL));
}

static void erase_replaced(const struct store *store)
{
	static const char *const names[] = { "project.p4k", "previous.p4k",    "retain.st",
					     "retain.fs",   "retain.st.spare", "retain.fs.spare",
					     "previous.st", "previous.fs",     "name" };
	struct arena arena = { 0 };
	for (size_t index = 0; index < COUNT_OF(names); index++)
		durable_remove(arena_format(&arena, "%s/" STATE_REPLACED "/%s", store->directory, names[index]), NULL);
	arena_release(&arena);
}

bool store_erase(const struct store *store, struct error *error)
{
	recover(store);
	erase_replaced(store);
	bool done = erase(store->inventory, error) && erase(store->previous, error) && erase(store->project, error);
	for (int kind = 0; done && kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		done = erase(store->spare_retained[kind], error) && erase(store->retained[kind], error) &&
		       erase(store->previous_retained[kind], error) && erase(store->stopped[kind], error);
	nftw(store->cache, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
	return done && erase(store->name, error);
}
