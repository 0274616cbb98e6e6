/* A subscription: its items, and its cycle of publishing, keep-alive and lifetime (OPC 10000-4, 5.13.1). */
#pragma once

#include "opcua/services/sampler.h"

struct ua_subscription {
	LIST_ENTRY(ua_subscription) link;
	struct ua_session *session;
	uint32_t id;
	int64_t interval_ns, due_ns;
	uint32_t max_lifetime, max_keep_alive, max_notifications; /* the last is 0 for no limit */
	uint8_t priority;
	bool is_enabled;

	uint32_t unattended_cycles, silent_cycles;
	uint32_t next_sequence;
	int64_t late_ns;  /* since when it has had something to send; else 0 */
	bool has_expired; /* it only remains to say so */
	struct timer timer;

	/* In the order of their IDs. A deleted item leaves its row until ua_subscription_compact(). */
	struct ua_row {
		uint32_t id;
		struct ua_item *item;
	} * rows;
	uint32_t row_count, row_capacity, last_item_id;
	uint32_t supervised; /* counts the rows that were checked for overdue samples */
	struct ua_sampler sampler;
	TAILQ_HEAD(, ua_item) ready;
};

/* One of the session's that has not expired, or NULL. Finding it counts as a sign of the client's life. */
struct ua_subscription *ua_subscription_find(const struct ua_session *session, uint32_t id);
void ua_subscription_destroy(struct ua_subscription *subscription);

/* Gives the item its ID. */
void ua_subscription_add(struct ua_subscription *subscription, struct ua_item *item);
/* NULL if there is no such item. */
struct ua_row *ua_subscription_row(const struct ua_subscription *subscription, uint32_t item_id);
void ua_subscription_compact(struct ua_subscription *subscription);
/* Lets it see soon what has changed about its items or its interval. */
void ua_subscription_wake(struct ua_subscription *subscription);

bool ua_subscription_has_notifications(const struct ua_subscription *subscription);

/* Brings an interval within the limits, and rounds it up to two digits so that there are few different ones. */
int64_t ua_revise_interval(double ms);
