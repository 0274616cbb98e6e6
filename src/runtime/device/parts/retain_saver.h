/* Saves a device's retained values when they change. A failure stops the resource. */
#pragma once

#include "runtime/device/parts/retain_loading.h"
#include "runtime/host/operation.h"
#include "runtime/storage/store.h"

enum retention {
	RETENTION_WORKS,
	RETENTION_DAMAGED,   /* the file cannot be read, and is left alone */
	RETENTION_UNWRITABLE /* the values in memory are good */
};

struct retain_saver {
	/* The device sets these. */
	const struct store *store;
	struct operations *operations;
	struct diagnostics *diagnostics;

	struct worker *worker;
	struct event *timer;
	int64_t save_ns; /* how long the last save took */
	struct retain_state {
		enum retention retention;
		bool is_unsaved, is_saving, is_paused;
		int64_t due_ns;       /* of the next look for changes */
		struct error failure; /* of the last save; else empty */
	} resources[IMAGE_RESOURCE_KIND_COUNT];
};

bool retain_saver_open(struct retain_saver *saver, struct event_base *events, struct error *error);
void retain_saver_close(struct retain_saver *saver);

/* After the device has got another deployment, whose values are then saved at once. */
void retain_saver_rebind(struct retain_saver *saver);

bool retain_saver_has_failed(const struct retain_saver *saver, enum image_resource_kind kind);

/*
 * Steps for an operation whose tasks are stopped. The first saves the values, whether they have changed or not,
 * the second waits for that, and the third fails if it did.
 */
enum step_result retain_saver_flush(struct retain_saver *saver, struct operation *operation);
enum step_result retain_saver_await(struct retain_saver *saver, struct operation *operation);
enum step_result retain_saver_check(struct retain_saver *saver, struct operation *operation);

/* While paused, the operation's resources are saved by retain_saver_flush() alone. */
void retain_saver_pause(struct retain_saver *saver, struct operation *operation, bool paused);

/* Gives the loading a copy of a snapshot's newest values, unless it has none or they stand in for a damaged file. */
void retain_saver_capture(struct retain_saver *saver, struct snapshot *snapshot, struct loading *loading);

/* Takes in the result, once that deployment is the device's. `expects_file` makes a missing one a warning. */
void retain_saver_accept(struct retain_saver *saver, enum image_resource_kind kind, const struct loading *loading,
			 bool expects_file);
