/* What all channels and sessions share. services/server.h creates it, and listener.h has the sockets. */
#pragma once

#include "common/transient_diagnostic.h"
#include "opcua/address_space/space.h"
#include "opcua/security/certificate_store.h"
#include "opcua/transport/rate_limiter.h"

/* Sessions with and without a trusted certificate have one each, so that the latter cannot crowd the former out. */
struct ua_quota {
	struct ua_rate_limiter limiter;
	size_t items, bytes;
};

struct ua_channel;

/* How a channel reaches the services, which are the layer above it. */
struct ua_channel_events {
	void (*received)(struct ua_channel *channel, uint32_t request_id, struct reader message);
	/* The channel is about to be freed, so nothing may refer to it any longer. */
	void (*closed)(struct ua_channel *channel);
};

struct ua_server {
	struct pss4k_host *host;
	const struct ua_settings *settings;
	const struct ua_channel_events *channel_events;
	struct ua_certificate_store store;
	struct ua_space space;
	LIST_HEAD(, ua_channel) channels; /* the newest first */
	LIST_HEAD(, ua_session) sessions; /* likewise */
	LIST_HEAD(, ua_job) jobs;
	struct ua_rate_limiter sessionless; /* channels without an activated session */
	struct ua_quota open_quota, trusted_quota;
	struct timer housekeeping;
	struct transient_diagnostic untrusted, refused, dropped;
	uint32_t last_number;
	uint64_t received, sent, errors;
};

/* For channels, tokens, sessions, subscriptions and items. Never 0. */
uint32_t ua_server_next_number(struct ua_server *server);
/* The device's time, as a DateTime. */
int64_t ua_server_time(const struct ua_server *server);
