/* Checks a backup, and makes it what the device finds when it next starts. */
#pragma once

#include <jansson.h>

#include "runtime/device/device.h"

struct restore_options {
	int descriptor; /* of the backup; it stays the caller's */
	bool dry_run;
	const char *user; /* for the log */
	/* Checks the unpacked files that the runtime does not know, and may add to the description. It runs on a
	 * worker. */
	bool (*check)(const char *folder, json_t *description, struct error *error);
};

/*
 * The result is the backup's manifest. Unless it has failed or was a dry run, the device takes no other project from
 * then on, and the caller must shut it down and create it again.
 */
void restore_request(struct device *device, struct restore_options options, struct completion completion);
