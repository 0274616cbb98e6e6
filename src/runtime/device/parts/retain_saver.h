/* Saves a device's retained values when they change, and loads them. A failure stops the resource. */
#pragma once

#include "runtime/device/parts/diagnostics.h"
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
		struct error failure; /* of the last save; else empty */
	} resources[IMAGE_RESOURCE_KIND_COUNT];
};

bool retain_saver_open(struct retain_saver *saver, struct event_base *events, struct error *error);
void retain_saver_close(struct retain_saver *saver);

/* After the device has got another deployment. */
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

/* What retain_load() found. */
struct loading {
	bool is_damaged;
	bool is_missing; /* although the resource has retained variables */
	struct snapshot_tally tally;
	struct error damage;
};

enum load_mode {
	LOAD_COLD, /* the initial values, which replace the file */
	LOAD_WARM,
	LOAD_BESIDE_STORED /* as warm, but the values of the stored project stay in the file */
};

/* Initialises a stopped resource, with the stored values. It blocks. A damaged file is no failure. */
bool retain_load(const struct store *store, struct deployment *deployment, struct resource *resource,
		 enum load_mode mode, struct loading *loading, struct error *error);

/* Takes in the result, once that deployment is the device's. */
void retain_saver_accept(struct retain_saver *saver, enum image_resource_kind kind, const struct loading *loading);

/* For a project from the command line that arrives by an online change: it too writes the stored project's values back.
 * It blocks. */
void retain_keep_foreign(const struct store *store, struct deployment *deployment, struct resource *resource);
