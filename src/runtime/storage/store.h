/* The state directory. See docs/internals/stored-formats.md for its files. The functions block, and any thread may call
 * them. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "image/image.h"

struct store {
	struct arena arena;
	int lock;
	const char *directory, *cache, *log, *events;
	const char *name, *serial;
	const char *project, *previous;
	const char *incoming, *outgoing; /* those two during a download */
	const char *retained[IMAGE_RESOURCE_KIND_COUNT];
	const char *previous_retained[IMAGE_RESOURCE_KIND_COUNT], *outgoing_retained[IMAGE_RESOURCE_KIND_COUNT];
	const char *stopped[IMAGE_RESOURCE_KIND_COUNT];
};

/* Creates and locks it, and tidies up after a download that was cut short. Close it even after a failure. */
bool store_open(struct store *store, const char *directory, struct error *error);
void store_close(struct store *store);

/* Makes the bytes the stored project. If that succeeds, store_confirm() or store_revert() must follow. */
bool store_install(const struct store *store, const void *bytes, size_t size, struct error *error);
/* Before the new project first saves: keeps the retained values as they are, for a rollback. */
bool store_keep_values(const struct store *store, struct error *error);
/* After that, for a rollback: adds the values that the previous project left. Nothing else may save meanwhile. */
bool store_recall_values(const struct store *store, struct error *error);

/* The project that it replaced becomes the previous one. */
void store_confirm(const struct store *store);
/* That project is the stored one again. If the disk refuses even this, it says so before the error that is there. */
bool store_revert(const struct store *store, struct error *error);

/* The file of the previous project, which may not exist. */
const char *store_previous(const struct store *store);

bool store_has(const char *path);
bool store_set_stopped(const struct store *store, enum image_resource_kind kind, bool stopped, struct error *error);

/* Renames a damaged file to PATH.damaged. */
void store_set_aside(const char *path);

/* Removes the projects, the values and the name. */
bool store_erase(const struct store *store, struct error *error);
