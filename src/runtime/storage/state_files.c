#include "runtime/storage/state_files.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"
#include "image/format.h"

bool store_has(const char *path)
{
	return !access(path, F_OK) || errno != ENOENT;
}

bool store_set_aside(const char *path, struct error *error)
{
	struct arena arena = { 0 };
	const char *first = arena_format(&arena, "%s.damaged", path), *second = arena_format(&arena, "%s.2", first);
	if (store_has(first)) {
		rename(second, arena_format(&arena, "%s.3", first));
		rename(first, second);
	}
	bool done = durable_rename(path, first, error);
	arena_release(&arena);
	return done;
}

struct image *store_read_image(const char *path, struct error *error)
{
	struct text bytes = { 0 };
	struct image *image = NULL;
	if (file_read(path, IMAGE_MAX_FILE_SIZE, &bytes, error)) {
		image = image_decode(text_string(&bytes), bytes.length, error);
		if (!image)
			error_prefix(error, "%s", path);
	}
	text_release(&bytes);
	return image;
}
