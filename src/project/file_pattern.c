#include "project/file_pattern.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"

struct search {
	struct arena *arena, scratch;
	const char *directory;
	struct path_list *found;
	struct error *error;
	uint32_t entries;
};

static bool descend(struct search *search, const char *reached, const char *pattern);

static const char *on_disk(struct search *search, const char *path)
{
	return *path ? path_join(&search->scratch, search->directory, path) : search->directory;
}

/* Links are not followed under **, so that one cannot lead in a circle. */
static bool is_real_directory(const char *path)
{
	struct stat status;
	return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool list_names(struct search *search, const char *reached, struct path_list *names)
{
	const char *path = on_disk(search, reached);
	DIR *folder = opendir(path);
	if (!folder)
		return errno == ENOENT || errno == ENOTDIR || error_set_errno(search->error, "cannot read %s", path);
	for (const struct dirent *entry; search->entries <= PATTERN_MAX_ENTRIES && (entry = readdir(folder));) {
		search->entries++;
		if (entry->d_name[0] != '.')
			LIST_PUSH(&search->scratch, names->paths, arena_copy_text(&search->scratch, entry->d_name));
	}
	closedir(folder);
	return search->entries <= PATTERN_MAX_ENTRIES ||
	       error_set(search->error, "the pattern searches more than %d files; narrow it", PATTERN_MAX_ENTRIES);
}

static bool descend_any_depth(struct search *search, const char *reached, const char *pattern, const char *rest)
{
	struct path_list names = { 0 };
	if (!descend(search, reached, *rest ? rest : "*") || !list_names(search, reached, &names))
		return false;
	LIST_EACH(name, names.paths) {
		const char *path = path_join(&search->scratch, reached, *name);
		if (is_real_directory(on_disk(search, path)) && !descend(search, path, pattern))
			return false;
	}
	return true;
}

static bool descend(struct search *search, const char *reached, const char *pattern)
{
	if (!*pattern) {
		if (path_is_file(on_disk(search, reached)))
			LIST_PUSH(search->arena, search->found->paths, arena_copy_text(search->arena, reached));
		return true;
	}
	size_t length = strcspn(pattern, "/\\");
	const char *rest = pattern + length + strspn(pattern + length, "/\\");
	const char *part = arena_copy(&search->scratch, pattern, length);
	const char *path = path_join(&search->scratch, reached, part);
	struct stat status;
	if (strcmp(part, "**") == 0)
		return descend_any_depth(search, reached, pattern, rest);
	if (stat(on_disk(search, path), &status) == 0)
		return descend(search, path, rest);
	struct path_list names = { 0 };
	if (!list_names(search, reached, &names))
		return false;
	LIST_EACH(name, names.paths)
		if (fnmatch(part, *name, FNM_CASEFOLD) == 0 &&
		    !descend(search, path_join(&search->scratch, reached, *name), rest))
			return false;
	return true;
}

static int compare_paths(const void *one, const void *other)
{
	return strcmp(*(const char *const *)one, *(const char *const *)other);
}

bool file_pattern_expand(struct arena *arena, const char *directory, const char *pattern, struct path_list *found,
			 struct error *error)
{
	if (strlen(pattern) >= PATH_MAX)
		return error_set(error, "a path has at most %d bytes", PATH_MAX - 1);
	struct search search = { .arena = arena, .directory = directory, .found = found, .error = error };
	uint32_t first = found->paths.count;
	bool is_done = descend(&search, *pattern == '/' ? "/" : "", pattern + strspn(pattern, "/"));
	if (found->paths.count > first)
		qsort(found->paths.items + first, found->paths.count - first, sizeof(const char *), compare_paths);
	arena_release(&search.scratch);
	return is_done;
}
