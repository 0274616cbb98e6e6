/* The clients that share one connection: when it opens and closes, and who sends next. The caller keeps the time. */
#pragma once

#include "modbus/connection.h"
#include "modbus/poller.h"

/* A zeroed struct with a connection is a channel without clients. */
struct channel {
	struct connection *connection;
	enum connection_state state;
	int64_t opening_deadline_ns;
	struct member {
		struct poller poller;
		bool silent; /* its last request on this connection went unanswered */
	} * members;
	uint32_t count;
	uint32_t last_sender; /* who sent last; the others wait for its reply until `held_until_ns` */
	int64_t held_until_ns;
	uint64_t transactions; /* how many were sent; the number of each is the low 16 bits */
};

void channel_add(struct channel *channel, const struct client_settings *settings, struct pss4k_host *host,
		 int64_t now_ns);
/* Leaves the connection alone. */
void channel_release(struct channel *channel);

/* The connection's events. Call channel_advance() after each. */
void channel_opened(struct channel *channel);
void channel_received(struct channel *channel, const struct frame *frame, int64_t now_ns);
void channel_closed(struct channel *channel, uint8_t error, const char *reason, int64_t now_ns);

/* Does all that is due, and returns when to call it again. */
int64_t channel_advance(struct channel *channel, int64_t now_ns);
