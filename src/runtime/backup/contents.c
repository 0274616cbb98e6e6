#include "runtime/backup/contents.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/file.h"
#include "base/path.h"
#include "image/format.h"
#include "runtime/application/stored_values.h"
#include "runtime/backup/manifest.h"
#include "runtime/storage/database.h"

enum {
	SPARE_BYTES = 4 << 20
};

/* The first that matches counts. A new kind of file needs a row only if the last one does not suit it. */
static const struct state_rule rules[] = {
	{ "project.p4k", STATE_IMAGE, true },
	{ "previous.p4k", STATE_IMAGE, true },
	{ "retain.[sf][ts]", STATE_RETAINED, true },
	{ "previous.[sf][ts]", STATE_RETAINED, true },
	{ "previous.*.new", STATE_LOCAL, true },
	{ "section-*/*.new", STATE_LOCAL },
	{ "section-*", STATE_PLAIN, true },
	{ "inventory", STATE_LOCAL, true },
	{ "cache", STATE_LOCAL },
	{ "lost+found", STATE_LOCAL },
	{ STATE_PENDING, STATE_LOCAL },
	{ STATE_REPLACED, STATE_LOCAL },
	{ MANIFEST_NAME, STATE_LOCAL },
	{ "*/*" },
	{ "*.db", STATE_DATABASE, true },
	{ "*.db-*", STATE_LOCAL, true }, /* a journal must not meet another database */
	{ "*.last", STATE_LOCAL, true },
	{ "retain-*", STATE_LOCAL },
	{ "*.new", STATE_LOCAL },
	{ "*.spare", STATE_LOCAL, true },
	{ "*.damaged*", STATE_LOCAL },
	{ "*.p4b", STATE_LOCAL },
	{ "*" },
};

static const struct state_rule *find_rule(const char *name)
{
	const struct state_rule *rule = rules;
	while (rule < rules + COUNT_OF(rules) - 1 && fnmatch(rule->pattern, name, 0) != 0)
		rule++;
	return rule;
}

const struct state_rule *state_rule_of(const char *name)
{
	char *top = memory_copy_text(name);
	top[strcspn(top, "/")] = '\0';
	const struct state_rule *of_top = find_rule(top);
	free(top);
	return of_top->kind == STATE_LOCAL ? of_top : find_rule(name);
}

struct open_folder {
	struct stat status;
	const struct open_folder *outer;
};

struct listing {
	const char *directory;
	struct arena *arena;
	struct state_files *files;
	uint32_t visited;
	const struct open_folder *folders; /* those that are being listed, the innermost first */
};

static bool list_folder(struct listing *listing, const char *name);

static void add_file(struct listing *listing, const char *name, const char *problem)
{
	LIST_PUSH(listing->arena, listing->files->list,
		  (struct state_file){ name, path_join(listing->arena, listing->directory, name),
				       state_rule_of(name)->kind, problem });
}

static void add_unreadable(struct listing *listing, const char *name)
{
	struct error error;
	error_set_errno(&error, "cannot read it");
	add_file(listing, name, arena_copy_text(listing->arena, error.message));
}

static bool is_being_listed(const struct listing *listing, const struct stat *status)
{
	for (const struct open_folder *folder = listing->folders; folder; folder = folder->outer)
		if (folder->status.st_dev == status->st_dev && folder->status.st_ino == status->st_ino)
			return true;
	return false;
}

/* Links are followed. Sockets and the like are passed over, and so is a file that has just been removed. */
static void list_entry(struct listing *listing, int folder, const char *own_name, const char *name)
{
	struct stat status;
	enum state_kind kind = state_rule_of(name)->kind;
	if (kind == STATE_LOCAL)
		return;
	if (!archive_is_name(name)) {
		add_file(listing, name, "its path is too long for a backup");
	} else if (fstatat(folder, own_name, &status, 0)) {
		if (errno != ENOENT || !fstatat(folder, own_name, &status, AT_SYMLINK_NOFOLLOW))
			add_unreadable(listing, name);
	} else if (S_ISREG(status.st_mode)) {
		add_file(listing, name, NULL);
		listing->files->size += (uint64_t)status.st_size;
	} else if (kind != STATE_PLAIN) {
		add_file(listing, name, "it is no file");
	} else if (is_being_listed(listing, &status)) {
		add_file(listing, name, "it links to a folder that contains it");
	} else if (S_ISDIR(status.st_mode) && !list_folder(listing, name)) {
		add_unreadable(listing, name);
	}
}

static bool list_folder(struct listing *listing, const char *name)
{
	DIR *folder = opendir(path_join(listing->arena, listing->directory, name));
	if (!folder)
		return false;
	struct open_folder own = { .outer = listing->folders };
	fstat(dirfd(folder), &own.status);
	listing->folders = &own;
	for (const struct dirent *entry; listing->visited <= ARCHIVE_MAX_FILES && (errno = 0, entry = readdir(folder));)
		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
			listing->visited++;
			list_entry(listing, dirfd(folder), entry->d_name,
				   path_join(listing->arena, name, entry->d_name));
		}
	int failure = listing->visited <= ARCHIVE_MAX_FILES ? errno : 0;
	listing->folders = own.outer;
	closedir(folder);
	errno = failure;
	return !failure;
}

static int compare_names(const void *one, const void *other)
{
	return strcmp(((const struct state_file *)one)->name, ((const struct state_file *)other)->name);
}

bool state_files_list(const char *directory, struct arena *arena, struct state_files *files, struct error *error)
{
	struct listing listing = { directory, arena, files };
	if (!list_folder(&listing, ""))
		return error_set_errno(error, "cannot read %s", directory);
	if (listing.visited > ARCHIVE_MAX_FILES || files->size > ARCHIVE_MAX_SIZE)
		return error_set(error, "%s holds more than the limit of %d files and %d GiB", directory,
				 ARCHIVE_MAX_FILES, (int)(ARCHIVE_MAX_SIZE >> 30));
	if (files->list.count)
		qsort(files->list.items, files->list.count, sizeof(*files->list.items), compare_names);
	return true;
}

bool state_file_check(const char *path, enum state_kind kind, struct error *error)
{
	if (kind == STATE_DATABASE)
		return database_check(path, error);
	struct text bytes = { 0 };
	struct stored_values values = { 0 };
	bool is_whole = true;
	if (kind == STATE_IMAGE)
		is_whole = file_read(path, IMAGE_MAX_FILE_SIZE, &bytes, error) &&
			   image_check_frame(text_string(&bytes), bytes.length, error);
	else if (kind == STATE_RETAINED)
		is_whole = file_read(path, STORED_VALUES_MAX_FILE_SIZE, &bytes, error) &&
			   stored_values_decode(&values, &bytes, error);
	stored_values_release(&values);
	text_release(&bytes);
	return is_whole;
}

bool state_has_room(const char *directory, uint64_t size)
{
	struct statvfs disk;
	return !statvfs(directory, &disk) && !access(directory, W_OK) &&
	       (!disk.f_blocks || (uint64_t)disk.f_bavail * disk.f_frsize >= size + SPARE_BYTES);
}

const char *state_spool_directory(const char *directory, uint64_t size)
{
	const char *temporary = getenv("TMPDIR");
	return state_has_room(directory, size) ? directory : temporary && *temporary ? temporary : "/var/tmp";
}

int state_spool_open(const char *directory, struct error *error)
{
	int descriptor = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	if (descriptor >= 0)
		return descriptor;
	struct text path = { 0 };
	text_printf(&path, "%s/" STATE_SPOOL, directory);
	descriptor = mkostemps(path.bytes, sizeof(".new") - 1, O_CLOEXEC);
	if (descriptor < 0)
		error_set_errno(error, "cannot create a file in %s", directory);
	else
		unlink(path.bytes);
	text_release(&path);
	return descriptor;
}
