/* What a download does to the retained values and to the stored projects. Each step is one of its operation. */
#pragma once

#include "runtime/device/device.h"

/* What the user is told. */
struct retain_outcome {
	struct value_losses losses;
	LIST_OF(const char *) copies; /* the names of the dated copies that have those values */
	LIST_OF(const char *) warnings;
};

struct retain_change {
	/* The caller sets these. */
	struct deployment *next;
	const char *cause; /* as in a dated copy's name */
	bool is_rollback, is_reload, is_online;
	bool keeps_values; /* it fails rather than lose any */

	struct loading loadings[IMAGE_RESOURCE_KIND_COUNT];
	struct retain_outcome outcome;
	bool has_predicted;
};

/* On the loop: takes the values of the last whole cycles of a deployment, which may be NULL. */
void retain_change_capture(struct retain_change *change, struct device *device, struct deployment *deployment);

/* After that: finds out what the next start will find, and fills the outcome. It blocks. */
bool retain_change_predict(struct retain_change *change, const struct store *store, struct arena *arena,
			   struct error *error);

/* After that: keeps the dated copies. It blocks. */
bool retain_change_keep_copies(struct retain_change *change, const struct store *store, struct arena *arena,
			       struct error *error);

/* Initialises the next deployment's resources; for an online change, only where they need more than the running values.
 */
bool retain_change_load(struct retain_change *change, struct error *error);

/* Once it is done: removes the files of resources that no longer have retained variables. It blocks. */
void retain_change_remove_unused(const struct retain_change *change, const struct store *store);

void retain_change_release(struct retain_change *change);
