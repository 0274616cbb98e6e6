/* The state directory. See docs/internals/stored-formats.md for its files. The functions block, and any thread may call
 * them. */
#pragma once

#include "runtime/storage/state_files.h"

/* Creates and locks it, and tidies up after a download that was cut short. Close it even after a failure. */
bool store_open(struct store *store, const char *directory, struct error *error);
void store_close(struct store *store);

/*
 * Makes the bytes the stored project. If that succeeds, store_keep_values() and store_confirm(), or store_revert(),
 * must follow. A damaged project is set aside, and the previous one stays.
 */
bool store_install(const struct store *store, const void *bytes, size_t size, struct error *error);
/* Replaces the stored project by an image with the same checksum. The previous one stays. */
bool store_refresh(const struct store *store, const void *bytes, size_t size, struct error *error);
/* While nothing saves, before the new project does: keeps the retained values as they are, for a rollback. */
bool store_keep_values(const struct store *store, struct error *error);
/* After store_keep_values(), for a rollback: adds the values that the previous project left. Nothing else may save
 * meanwhile. */
bool store_recall_values(const struct store *store, struct error *error);

/* The project that it replaced becomes the previous one. */
void store_confirm(const struct store *store);
/* That project is the stored one again. If the disk refuses even this, it says so before the error that is there. */
bool store_revert(const struct store *store, struct error *error);

/* The file of the previous project, which may not exist. */
const char *store_previous(const struct store *store);

bool store_set_stopped(const struct store *store, enum image_resource_kind kind, bool stopped, struct error *error);

/* Removes the projects, the values and the name. The dated copies stay. */
bool store_erase(const struct store *store, struct error *error);
