/* A monitored item: what it watches, which samples it keeps, and their queue (OPC 10000-4, 5.12). */
#pragma once

#include "opcua/services/attribute.h"

enum ua_monitoring {
	UA_MONITORING_DISABLED,
	UA_MONITORING_SAMPLING,
	UA_MONITORING_REPORTING
};

struct ua_filter {
	bool only_status;
	bool has_deadband;
	double deadband;
};

struct ua_item {
	TAILQ_ENTRY(ua_item) sampling_link, ready_link;
	struct ua_subscription *subscription;
	uint32_t id, client_handle;
	struct ua_query query; /* the item owns the text of its ID, which is terminated */
	enum ua_monitoring mode;
	enum ua_timestamps timestamps;
	struct ua_filter filter;
	int64_t interval_ns;

	/* The sampler's. */
	struct ua_group *group; /* NULL while it is disabled */
	struct ua_item **slot;  /* in the batch that is being read, or NULL */
	struct pss4k_handle *handle;
	struct ua_shape shape;
	uint32_t data_type;   /* 0 until it has been a program's variable */
	uint32_t place;       /* among the batch's handles and their values */
	size_t weight, share; /* of the variable, and of what the range selects */
	bool is_restructured; /* the type or shape has changed since the last sample with a value */

	int64_t sampled_ns;     /* when it was last sampled */
	struct ua_sample *last; /* the newest that passed the filter, whether or not it is still queued */
	TAILQ_HEAD(ua_samples, ua_sample) queue;
	uint32_t queue_length, queue_size;
	bool discards_oldest;
	bool is_ready; /* it is in its subscription's list of those with something to report */
};

/* It starts disabled. */
struct ua_item *ua_item_create(struct ua_subscription *subscription, const struct ua_query *query);
void ua_item_destroy(struct ua_item *item);

void ua_item_set_mode(struct ua_item *item, enum ua_monitoring mode);
void ua_item_set_queue(struct ua_item *item, uint32_t size, bool discards_oldest);

/* Queues it if it passes the filter. */
void ua_item_take_sample(struct ua_item *item, struct ua_bytes variant, ua_status status, int64_t time);

/* If its next sample is long overdue, it queues its last good value once more, as uncertain. */
void ua_item_supervise(struct ua_item *item, int64_t now_ns, int64_t time);

/*
 * Appends the oldest sample of a ready item as a MonitoredItemNotification. If `out` would then exceed `room`, it
 * does nothing and returns false, unless it must: then the notification says that the value is too large.
 */
bool ua_item_report(struct ua_item *item, struct text *out, size_t room, bool must);
