/*
 * Compiled code on disk, by the SHA-256 of what it was made from. Any number of processes may share
 * a cache. It only saves time, so one that cannot be used behaves as if it were empty.
 */
#pragma once

#include <stdbool.h>

#include "base/sha256.h"
#include "base/text.h"

enum {
	CACHE_MOST_ENTRIES = 512,
	CACHE_MOST_BYTES = 128 << 20
};

/*
 * NULL stands for $XDG_CACHE_HOME/pss4k or ~/.cache/pss4k. A directory is used only if it is the
 * user's own and nobody else can write to it. The caller checks what it gets.
 */
bool cache_get(const char *directory, const char key[SHA256_TEXT_SIZE], struct text *object);

/* Drops the entries that were used longest ago, to stay within the limits. */
void cache_put(const char *directory, const char key[SHA256_TEXT_SIZE], const struct text *object);
