/* Gives a device a project. If that fails, the old one goes on running and stays the stored one. */
#pragma once

#include "runtime/device/online.h"
#include "runtime/device/retain_change.h"

struct download_options {
	bool online;
	bool dry_run;     /* it only checks, and plans an online change */
	bool keep_values; /* it fails rather than lose a retained value */
};

struct download_result {
	bool is_left_running;                /* it was the running project, and the lists of changes are empty */
	bool is_unchanged;                   /* it was the stored one too */
	const struct change_list *variables; /* NULL unless it is an online change */
	struct change_list sections;         /* an initialised one is started anew */
	struct retain_outcome retained;
	const char *project, *checksum;
};

/* Copies the bytes of an image. The result is a struct download_result. */
void download_request(struct device *device, const void *bytes, size_t size, struct download_options options,
		      struct completion completion);

/* The same with the previous project, so that doing it twice undoes it. */
void download_roll_back(struct device *device, struct download_options options, struct completion completion);

/* An online change to the image that the loader gives, which is not stored. The loader runs on a worker. */
typedef struct image *download_loader(void *context, struct error *error);
void download_reload(struct device *device, download_loader *loader, void *context, struct download_options options,
		     struct completion completion);

/*
 * Starts the device. It takes the image, which is not stored, and fails if that cannot run. With NULL it takes
 * the stored project, if any, and whatever is wrong with that only gives a diagnostic.
 */
void download_boot(struct device *device, struct image *image, struct completion completion);
