/* The fingerprints of the devices that this user knows, in ~/.config/pss4k/known_hosts. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

/* `authority` is HOST:PORT. NULL if it is not known. */
const char *known_hosts_find(struct arena *arena, const char *authority);

/* Adds or replaces. A failure is only a warning. */
void known_hosts_store(const char *authority, const char *fingerprint);

/* The fingerprint that the server shows. It sends no request. NULL if it cannot be reached with TLS. */
const char *known_hosts_probe(struct arena *arena, const char *url, struct error *error);
