#include "base/path.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/names.h"
#include "base/text.h"

const char *path_name(const char *path)
{
	const char *slash = strrchr(path, '/');
	return slash ? slash + 1 : path;
}

char *path_stem(struct arena *arena, const char *path)
{
	const char *name = path_name(path), *dot = strrchr(name, '.');
	return arena_copy(arena, name, dot && dot != name ? (size_t)(dot - name) : strlen(name));
}

char *path_directory(struct arena *arena, const char *path)
{
	size_t length = path_name(path) - path;
	while (length > 1 && path[length - 1] == '/')
		length--;
	return length ? arena_copy(arena, path, length) : arena_copy_text(arena, ".");
}

char *path_join(struct arena *arena, const char *directory, const char *path)
{
	if (!directory || !*directory || strcmp(directory, ".") == 0 || path[0] == '/')
		return arena_copy_text(arena, path);
	return arena_format(arena, "%s%s%s", directory, directory[strlen(directory) - 1] == '/' ? "" : "/", path);
}

/* Absolute, without links, and ending in a slash. NULL if it does not exist. */
static const char *real_directory(struct arena *arena, const char *directory)
{
	char *real = realpath(directory, NULL);
	const char *result = real ? path_join(arena, real, "") : NULL;
	free(real);
	return result;
}

char *path_relative(struct arena *arena, const char *directory, const char *path)
{
	const char *from = real_directory(arena, directory), *to = real_directory(arena, path_directory(arena, path));
	if (!from || !to)
		return arena_copy_text(arena, path);
	size_t shared = 0;
	for (size_t at = 0; from[at] && from[at] == to[at]; at++)
		if (from[at] == '/')
			shared = at + 1;
	struct text way = { 0 };
	for (const char *rest = from + shared; *rest; rest++)
		if (*rest == '/')
			text_append(&way, "../");
	char *result = arena_format(arena, "%s%s%s", text_string(&way), to + shared, path_name(path));
	text_release(&way);
	return result;
}

bool path_has_extension(const char *path, const char *extension)
{
	const char *dot = strrchr(path_name(path), '.');
	return dot && names_equal(dot + 1, extension);
}

bool path_is_directory(const char *path)
{
	struct stat status;
	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_is_file(const char *path)
{
	struct stat status;
	return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}
