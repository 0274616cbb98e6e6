#include "engine/native/cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/durable.h"
#include "base/file.h"
#include "engine/native/object.h"

static const char *default_directory(struct arena *arena)
{
	const char *shared = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
	struct stat status;
	if (shared && *shared == '/')
		return arena_format(arena, "%s/pss4k", shared);
	/* Through sudo, the home may be another user's. */
	if (!home || stat(home, &status) || status.st_uid != geteuid())
		return NULL;
	return arena_format(arena, "%s/.cache/pss4k", home);
}

/* Entries are reached through the descriptor, so that the directory that was checked is the one used. */
static int open_cache(const char *directory, bool create)
{
	struct arena arena = { 0 };
	struct stat status;
	if (!directory)
		directory = default_directory(&arena);
	if (directory && create)
		durable_make_directory(directory, NULL);
	int cache = directory ? open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	arena_release(&arena);
	if (cache >= 0 &&
	    (fstat(cache, &status) || status.st_uid != geteuid() || status.st_mode & (S_IWGRP | S_IWOTH))) {
		close(cache);
		return -1;
	}
	return cache;
}

bool cache_get(const char *directory, const char key[SHA256_TEXT_SIZE], struct text *object)
{
	int cache = open_cache(directory, false);
	if (cache < 0)
		return false;
	char path[32 + SHA256_TEXT_SIZE];
	struct stat status;
	snprintf(path, sizeof(path), "/proc/self/fd/%d/%s", cache, key);
	bool found = !lstat(path, &status) && S_ISREG(status.st_mode) && status.st_uid == geteuid() &&
		     file_read(path, OBJECT_MAX_SIZE, object, NULL);
	if (found)
		utimensat(cache, key, NULL, 0);
	close(cache);
	return found;
}

struct entry {
	const char *name;
	int64_t used_ns, size;
};

static int newest_first(const void *one, const void *other)
{
	int64_t first = ((const struct entry *)one)->used_ns, second = ((const struct entry *)other)->used_ns;
	return (first < second) - (first > second);
}

/* What a killed writer left behind starts with a key too, and so goes in its turn. */
static void trim(DIR *listing)
{
	struct arena arena = { 0 };
	LIST_OF(struct entry) entries = { 0 };
	struct stat status;
	for (const struct dirent *item; (item = readdir(listing));)
		if (strspn(item->d_name, "0123456789abcdef") == SHA256_TEXT_SIZE - 1 &&
		    !fstatat(dirfd(listing), item->d_name, &status, AT_SYMLINK_NOFOLLOW))
			LIST_PUSH(&arena, entries,
				  (struct entry){ arena_copy_text(&arena, item->d_name),
						  SECONDS(status.st_mtim.tv_sec) + status.st_mtim.tv_nsec,
						  status.st_size });
	if (entries.count)
		qsort(entries.items, entries.count, sizeof(*entries.items), newest_first);
	int64_t total = 0;
	for (uint32_t i = 0; i < entries.count; i++) {
		total += entries.items[i].size;
		if (i >= CACHE_MOST_ENTRIES || (i && total > CACHE_MOST_BYTES))
			unlinkat(dirfd(listing), entries.items[i].name, 0);
	}
	arena_release(&arena);
}

/* Nothing is synced: an entry that a power loss tears fails its checksum, and is made again. */
void cache_put(const char *directory, const char key[SHA256_TEXT_SIZE], const struct text *object)
{
	int cache = open_cache(directory, true);
	if (cache < 0)
		return;
	char staged[SHA256_TEXT_SIZE + 16];
	snprintf(staged, sizeof(staged), "%s.%d", key, gettid());
	int file = openat(cache, staged, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	bool written = file >= 0 && file_write_all(file, object->bytes, object->length);
	if (file < 0 || close(file) || !written || renameat(cache, staged, cache, key))
		unlinkat(cache, staged, 0);
	DIR *listing = fdopendir(cache);
	if (!listing) {
		close(cache);
		return;
	}
	trim(listing);
	closedir(listing);
}
