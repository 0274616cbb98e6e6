/* Samples the items of one subscription, in groups of equal interval and in batches of bounded cost. */
#pragma once

#include "opcua/services/monitored_item.h"

struct ua_group {
	LIST_ENTRY(ua_group) link;
	int64_t interval_ns, due_ns;
	TAILQ_HEAD(, ua_item) items;
	struct ua_item *next; /* where a pass goes on that did not fit into one batch */
};

struct ua_sampler {
	struct ua_session *session;
	int64_t epoch_ns;      /* groups are due at multiples of their intervals after this */
	struct ua_group fresh; /* items that are to be looked up, and sampled at once */
	LIST_HEAD(, ua_group) groups;
	size_t item_count;
	uint64_t generation;
	struct ua_batch *batch;  /* that the host is reading, or NULL */
	struct ua_waiter waiter; /* it also calls back after each batch */
};

void ua_sampler_init(struct ua_sampler *sampler, struct ua_session *session, pss4k_callback *callback, void *context);
/* After its items have been removed. */
void ua_sampler_release(struct ua_sampler *sampler);

void ua_sampler_add(struct ua_sampler *sampler, struct ua_item *item);
void ua_sampler_remove(struct ua_sampler *sampler, struct ua_item *item);

/* Starts on what is due, unless it is waiting. */
void ua_sampler_run(struct ua_sampler *sampler, int64_t now_ns);
/* For the host or for the rate limiter. It then calls back. */
bool ua_sampler_is_waiting(const struct ua_sampler *sampler);
/* NEVER while it is waiting. */
int64_t ua_sampler_due(const struct ua_sampler *sampler);
