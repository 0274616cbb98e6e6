/* Writes the files that an image carries into a folder. Nothing is written outside it, whatever their paths are. */
#pragma once

#include "base/error.h"
#include "image/image.h"

struct project_folder {
	struct arena arena;
	const char *path;
	const char *inner;    /* the way to the project's own directory; "" unless it has files above that */
	const char *absolute; /* the folder that stands for the root of the file system; NULL if none is needed */
	LIST_OF(const char *) written; /* the files, from `path` */
	LIST_OF(const char *) created; /* the files and folders */
};

/* Whether it is empty or missing. */
bool project_folder_is_free(const char *path, struct error *error);

/* Of an image without files it writes the sources. After a failure, it takes back what it has written. */
bool project_folder_write(struct project_folder *folder, const struct image *image, struct error *error);

/* Adds the file that says how the image was built. */
bool project_folder_write_arguments(struct project_folder *folder, const struct image *image, struct error *error);
