/* What a backup says about itself, in its entry backup.json. */
#pragma once

#include <jansson.h>

#include "runtime/backup/archive.h"

#define MANIFEST_NAME "backup.json"

enum {
	MANIFEST_MOST_LEFT_OUT = 100 /* files that it names */
};

/* Checks the whole backup, and that no later release has made it. */
json_t *manifest_read(int descriptor, struct error *error);

bool manifest_write(struct archive_writer *writer, const json_t *manifest, struct error *error);

/* "" if it lacks the key. */
const char *manifest_text(const json_t *manifest, const char *key);
