/* Copies what a device stores, while it runs. */
#pragma once

#include <jansson.h>

#include "runtime/device/device.h"

struct backup_result {
	int descriptor; /* of a nameless file; the completion takes it over */
	uint64_t size;
	json_t *manifest;
};

/*
 * The project and its retained values are those of one moment, and the logs reach at least up to that. The long part
 * runs on `worker`, beside the queue of operations. The result is a struct backup_result.
 */
void backup_request(struct device *device, struct worker *worker, bool is_partial, struct completion completion);

/* Appends the image of the running project, or else the stored one. It blocks, and is for a step of an operation. */
bool backup_read_image(const struct device *device, struct text *bytes, struct error *error);
