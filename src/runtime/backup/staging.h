/*
 * Puts a backup into a state directory. It is unpacked beside the files in use, and one rename accepts it. From then
 * on, each start of the device goes on installing it until that is done. The functions block.
 */
#pragma once

#include "runtime/storage/store.h"

/* Unpacks a backup, checks each file as its kind allows, and returns the folder that holds them. Else NULL. */
const char *staging_unpack(const struct store *store, int descriptor, struct arena *arena, struct error *error);

bool staging_accept(const struct store *store, struct error *error);
void staging_discard(const struct store *store);

/* While nothing else uses the directory. Unless it succeeds, the directory must not be used. */
bool staging_install(const struct store *store, struct error *error);
