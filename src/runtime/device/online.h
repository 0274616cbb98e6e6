/* An online change: a new deployment takes over from the running one between two cycles. */
#pragma once

#include "runtime/application/migration.h"
#include "runtime/device/device.h"

/* What it keeps and what it does not. */
struct online_plan {
	struct change_list variables;

	struct migration *migrations[IMAGE_RESOURCE_KIND_COUNT];
	int64_t duration_ns;
	int64_t first_try_ns;
	struct deployment *old; /* after the swap; the caller discards it */
};

/* Whether the device's state and the kind of the change allow one. */
bool online_is_possible(const struct device *device, const struct deployment *next, struct error *error);

/* Fills a zeroed plan. It blocks. False if the values cannot be carried over within a cycle. */
bool online_prepare(const struct device *device, struct deployment *next, bool is_rollback, struct online_plan *plan,
		    struct error *error);
/* Whether it depends on their values which variables are kept. */
bool online_converts(const struct online_plan *plan);
/* For a step: has the running tasks find that out. */
void online_try(struct operation *operation, struct online_plan *plan);
/* After that, or after the swap: fills `variables`, in the arena. It blocks. */
void online_list_changes(struct online_plan *plan, struct arena *arena);
void online_release(struct online_plan *plan);

/* Waits for a moment between the cycles of all tasks, and then makes `next` the device's deployment. */
enum step_result online_swap(struct operation *operation, struct deployment *next, struct online_plan *plan);
