/* The daemon's Unix socket, which is closed to other users. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

#define SERVICE_SOCKET "/run/pss4k/pss4kd.sock"

/* Where this user's daemon listens, unless told otherwise. Root's is the service's. */
const char *socket_own_path(struct arena *arena);

/* Where a client looks: $PSS4K_SOCKET, else the user's own daemon if that is there, else the service's. */
const char *socket_default_path(struct arena *arena);

bool socket_path_fits(const char *path, struct error *error);

/* Returns a listening descriptor, or -1. It replaces a socket that nobody listens on. */
int socket_listen(const char *path, bool admits_group, struct error *error);
