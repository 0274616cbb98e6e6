#include "import/import.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/names.h"
#include "base/path.h"
#include "import/composer.h"
#include "import/limits.h"
#include "import/openplc/openplc.h"
#include "import/plcopen/plcopen.h"

/* By a file's whole name, or else by its extension. */
static const struct reader {
	const char *name, *extension;
	void (*read)(struct import *import, const struct source *file);
} readers[] = {
	{ "project.json", NULL, openplc_read },
	{ "plc.xml", "xml", plcopen_read },
};

static const struct reader *reader_of(const char *path)
{
	for (const struct reader *reader = readers; reader < readers + COUNT_OF(readers); reader++)
		if (reader->extension ? path_has_extension(path, reader->extension)
				      : names_equal(path_name(path), reader->name))
			return reader;
	return NULL;
}

bool import_is_editor_file(const char *path)
{
	return reader_of(path) && !path_is_directory(path);
}

static int compare_paths(const void *one, const void *other)
{
	return strcmp(*(const char *const *)one, *(const char *const *)other);
}

const char *const *import_list_folder(struct import *import, const char *folder, size_t *count)
{
	LIST_OF(const char *) paths = { 0 };
	DIR *directory = opendir(folder);
	for (const struct dirent *entry; directory && (entry = readdir(directory));)
		if (entry->d_name[0] != '.')
			LIST_PUSH(import->arena, paths, path_join(import->arena, folder, entry->d_name));
	if (directory)
		closedir(directory);
	if (paths.count)
		qsort(paths.items, paths.count, sizeof(*paths.items), compare_paths);
	*count = paths.count;
	return paths.items;
}

const char *import_find(struct arena *arena, const char *folder)
{
	size_t count;
	const char *const *paths = import_list_folder(&(struct import){ arena }, folder, &count);
	for (const struct reader *reader = readers; reader < readers + COUNT_OF(readers); reader++)
		for (size_t i = 0; reader->name && i < count; i++)
			if (names_equal(path_name(paths[i]), reader->name) && path_is_file(paths[i]))
				return paths[i];
	return NULL;
}

static bool has_room(struct import *import, const char *path, size_t size, struct error *error)
{
	import->total_size += size;
	return (import->total_size <= IMPORT_MAX_FILE_SIZE && import->files.count < IMPORT_MAX_FILES) ||
	       error_set(error, "with %s, the project exceeds the limit of %d files and %d MiB", path, IMPORT_MAX_FILES,
			 IMPORT_MAX_FILE_SIZE >> 20);
}

const struct source *import_read_file(struct import *import, const char *path, bool has_code, struct span asked_at)
{
	if (import->total_size > IMPORT_MAX_FILE_SIZE)
		return NULL;
	struct text bytes = { 0 }, text = { 0 };
	struct error error;
	const struct source *source = NULL;
	if (!file_read(path, IMPORT_MAX_FILE_SIZE, &bytes, &error) || !has_room(import, path, bytes.length, &error)) {
		report_error(import->report, asked_at, "%s", error.message);
	} else if (!encoding_decode(text_string(&bytes), bytes.length, &text, &error)) {
		report_error(import->report, asked_at, "%s: %s", path, error.message);
	} else {
		if (path_has_extension(path, "json") && json_remove_secrets(&text)) {
			text_cut(&bytes, 0);
			text_append_bytes(&bytes, text.bytes, text.length);
		}
		source = source_create(import->arena, path, text_string(&text), text.length);
		LIST_PUSH(import->arena, import->files,
			  (struct import_file){ source->path, has_code ? source : NULL,
						arena_copy(import->arena, text_string(&bytes), bytes.length),
						bytes.length });
	}
	text_release(&bytes);
	text_release(&text);
	return source;
}

void import_add_source(struct import *import, struct composer *composer)
{
	const struct source *source = composer_finish(composer);
	if (source)
		LIST_PUSH(import->arena, import->sources, source);
}

bool import_read(struct import *import, const char *path)
{
	unsigned errors = import->report->errors;
	import->directory = path_directory(import->arena, path);
	const struct source *file = import_read_file(import, path, true, (struct span){ 0 });
	if (file)
		reader_of(path)->read(import, file);
	return import->report->errors == errors;
}
