/* The files of the state directory; see docs/internals/stored-formats.md. The functions block. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "image/image.h"

#define STATE_REPLACED "before-restore" /* the folder with what the last restore has replaced */

struct store {
	struct arena arena;
	int lock;
	const char *directory, *cache, *log, *events;
	const char *name, *serial, *inventory;
	const char *project, *previous;
	const char *incoming, *outgoing; /* those two during a download */
	const char *retained[IMAGE_RESOURCE_KIND_COUNT], *spare_retained[IMAGE_RESOURCE_KIND_COUNT];
	const char *previous_retained[IMAGE_RESOURCE_KIND_COUNT], *outgoing_retained[IMAGE_RESOURCE_KIND_COUNT];
	const char *stopped[IMAGE_RESOURCE_KIND_COUNT];
};

bool store_has(const char *path);

/* Renames a damaged file to PATH.damaged. Earlier ones move on to PATH.damaged.2 and PATH.damaged.3. */
bool store_set_aside(const char *path, struct error *error);

/* NULL if the file is missing, unreadable or damaged. */
struct image *store_read_image(const char *path, struct error *error);
