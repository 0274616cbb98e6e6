/* Pairs a session's Publish requests with its subscriptions, and keeps messages until they are acknowledged. */
#pragma once

#include "opcua/services/session.h"

struct ua_publisher {
	struct ua_session *session;
	LIST_HEAD(, ua_subscription) subscriptions;
	TAILQ_HEAD(, ua_publish_request) requests; /* the oldest first */
	TAILQ_HEAD(, ua_sent_message) sent;        /* likewise */
	uint32_t request_count, sent_count;
};

struct ua_publisher *ua_publisher_create(struct ua_session *session);
/* With its subscriptions, and after its requests have been answered. */
void ua_publisher_destroy(struct ua_publisher *publisher);

/* Answers requests for as long as a subscription has something to send. */
void ua_publisher_serve(struct ua_publisher *publisher);
/* Answers the requests that have timed out, and those that a congested channel has held up. */
void ua_publisher_supervise(struct ua_publisher *publisher, int64_t now_ns);
void ua_publisher_refuse_all(struct ua_publisher *publisher, ua_status status);
/* Drops the messages of a subscription. */
void ua_publisher_forget(struct ua_publisher *publisher, uint32_t subscription_id);
