#include "pss4kctl/backup/project_folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/path.h"
#include "project/build_arguments.h"

bool project_folder_is_free(const char *path, struct error *error)
{
	DIR *folder = opendir(path);
	if (!folder)
		return (errno == ENOENT && *path) || error_set_errno(error, "cannot use %s", path);
	const struct dirent *entry;
	while ((entry = readdir(folder)) && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0))
		continue;
	closedir(folder);
	return !entry || error_set(error, "%s is not empty; upload overwrites nothing, so give a new folder", path);
}

/* How many levels the path rises above its start at most. */
static int rise_of(const char *path)
{
	int depth = 0, rise = 0;
	while (*path) {
		size_t length = strcspn(path, "/");
		if (length == 2 && strspn(path, ".") == 2)
			depth--;
		else if (length > 1 || (length && *path != '.'))
			depth++;
		rise = MAX(rise, -depth);
		path += length + strspn(path + length, "/");
	}
	return rise;
}

/* A name for a folder of its own making, which no path of the project goes through. */
static const char *unused_name(struct arena *arena, const struct image_file *files, uint32_t count, const char *name)
{
	for (uint32_t index = 0; index < count && strlen(name) < NAME_MAX;) {
		const char *path = arena_format(arena, "/%s/", files[index].path);
		bool is_used = strcasestr(path, arena_format(arena, "/%s/", name));
		name = is_used ? arena_format(arena, "%s_", name) : name;
		index = is_used ? 0 : index + 1;
	}
	return name;
}

static bool make_folders(struct project_folder *folder, char *path, struct error *error)
{
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (!path_is_directory(path)) {
			if (mkdir(path, 0777))
				return error_set_errno(error, "cannot create %s", path);
			LIST_PUSH(&folder->arena, folder->created, arena_copy_text(&folder->arena, path));
		}
		*slash = '/';
	}
	return true;
}

static bool has_content(const char *path, const void *bytes, size_t size)
{
	struct text present = { 0 };
	bool is_same = file_read(path, size, &present, NULL) && present.length == size &&
		       memcmp(text_string(&present), bytes, size) == 0;
	text_release(&present);
	return is_same;
}

/* The folder was empty and gets no links, so a path's text says where it leads. Two paths may lead to one file. */
static bool write_file(struct project_folder *folder, const char *name, const void *bytes, size_t size,
		       struct error *error)
{
	if (rise_of(name) || strlen(name) >= PATH_MAX)
		return error_set(error, "the project's file '%.200s' would lie outside %s", name, folder->path);
	char *path = arena_format(&folder->arena, "%s/%s", folder->path, name);
	if (!make_folders(folder, path, error))
		return false;
	int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (descriptor < 0 && errno == EEXIST)
		return has_content(path, bytes, size) ||
		       error_set(error, "two of the project's files are both %s", path);
	if (descriptor < 0)
		return error_set_errno(error, "cannot create %s", path);
	bool done = file_write_all(descriptor, bytes, size);
	LIST_PUSH(&folder->arena, folder->written, name);
	LIST_PUSH(&folder->arena, folder->created, path);
	return (!close(descriptor) && done) || error_set_errno(error, "cannot write %s", path);
}

static const char *name_in_folder(struct project_folder *folder, const char *path)
{
	return *path == '/' ? arena_format(&folder->arena, "%s%s", folder->absolute, path)
			    : path_join(&folder->arena, folder->inner, path);
}

static bool write_files(struct project_folder *folder, const struct image_file *files, uint32_t count,
			struct error *error)
{
	int rise = 0;
	for (uint32_t index = 0; index < count; index++)
		if (*files[index].path == '/' && !folder->absolute)
			folder->absolute = unused_name(&folder->arena, files, count, "absolute");
		else if (*files[index].path != '/')
			rise = MAX(rise, rise_of(files[index].path));
	const char *level = rise ? unused_name(&folder->arena, files, count, "project") : "";
	for (folder->inner = ""; rise && strlen(folder->inner) < PATH_MAX; rise--)
		folder->inner = path_join(&folder->arena, folder->inner, level);
	for (uint32_t index = 0; index < count; index++)
		if (!write_file(folder, name_in_folder(folder, files[index].path), files[index].bytes,
				files[index].size, error))
			return false;
	return true;
}

static void take_back(struct project_folder *folder)
{
	for (uint32_t index = folder->created.count; index--;)
		remove(folder->created.items[index]);
}

bool project_folder_write(struct project_folder *folder, const struct image *image, struct error *error)
{
	struct image_file *sources = ARENA_ARRAY(&folder->arena, struct image_file, image->sources.count);
	for (uint32_t index = 0; index < image->sources.count; index++) {
		const struct source *source = image->sources.items[index];
		sources[index] = (struct image_file){ source->path, index, source->text, source->length };
	}
	if (!image->files.count && !image->sources.count)
		return error_set(error, "the device's image was built by release 0.1.0, and has no sources");
	if (!project_folder_is_free(folder->path, error))
		return false;
	if (image->files.count ? write_files(folder, image->files.items, image->files.count, error)
			       : write_files(folder, sources, image->sources.count, error))
		return true;
	take_back(folder);
	return false;
}

bool project_folder_write_arguments(struct project_folder *folder, const struct image *image, struct error *error)
{
	struct text text = { 0 };
	text_append(&text, "# How the device's project was built. pss4kctl reads this when it is given this folder.\n");
	LIST_EACH(argument, image->arguments) {
		const char *library = "--library=";
		if (strncmp(*argument, library, strlen(library)) == 0)
			text_printf(&text, "%s%s\n", library, name_in_folder(folder, *argument + strlen(library)));
		else if (**argument == '-')
			text_printf(&text, "%s\n", *argument);
		else
			text_printf(&text, "%s%s\n", **argument == '#' ? "./" : "", name_in_folder(folder, *argument));
	}
	if (folder->absolute)
		text_printf(&text, "--root=%s\n", folder->absolute);
	bool done = write_file(folder, BUILD_ARGUMENTS_FILE, text.bytes, text.length, error);
	text_release(&text);
	return done;
}
