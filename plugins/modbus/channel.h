/*
 * The clients that share one connection: when it opens and closes, and who sends next. The caller keeps the time.
 *
 * Where replies have no transaction numbers, as in RTU, a reply belongs to the last request. So only the right reply
 * frees such a line early; after anything else it is held for twice the timeout.
 */
#pragma once

#include "modbus/connection.h"
#include "modbus/poller.h"
#include "modbus/reply_reader.h"

/* A device behind the connection. Several clients may address it. */
struct unit {
	uint8_t identifier;
	uint32_t last_sender;
	int64_t pause_ns;
	int64_t sent_ns, answered_ns;
	int64_t reply_until_ns; /* on a line, a reply may come until then; 0 once that is over */
	unsigned misses;        /* requests in a row without a usable reply */
};

struct member {
	struct poller poller;
	uint32_t unit;
	uint64_t turn;         /* the channel's `transactions` after its last request */
	uint64_t earlier_turn; /* and after the one before */
	uint32_t repeats;      /* of its request, because the server closed the connection */
	bool silent;           /* its last request on this connection went unanswered */
};

/* A zeroed struct with a connection is a channel without clients. */
struct channel {
	struct connection *connection;
	enum connection_state state;
	int64_t opening_deadline_ns, connect_delay_ns;
	int64_t opened_ns, lifetime_ns; /* of this connection, and how long the one before lasted */
	unsigned like_lifetimes;        /* how many in a row the server has closed after as long as the one before */
	bool has_answered;              /* on this connection */
	struct reply_reader reader;
	struct member *members;
	struct unit *units;
	uint32_t count, unit_count;
	uint64_t transactions; /* how many were sent; the number of each is the low 16 bits */
	uint32_t last_sender;
	int64_t held_until_ns; /* by the last request, unless its reply comes */
	int64_t ready_ns;      /* nothing is sent before then */
	int64_t received_ns,
		burst_ns;      /* when the last bytes came, and the first of those that had no gap between them */
	uint8_t mismatch;      /* on a line: what was wrong with a frame since the last request */
	int64_t echo_until_ns; /* of the diagnostic, or 0 */
};

void channel_add(struct channel *channel, const struct client_settings *settings, struct pss4k_host *host,
		 int64_t now_ns);
/* Leaves the connection alone. */
void channel_release(struct channel *channel);

/* The connection's events. Call channel_advance() after each. */
void channel_opened(struct channel *channel, int64_t now_ns);
void channel_received(struct channel *channel, struct reader bytes, int64_t now_ns);
void channel_closed(struct channel *channel, uint8_t error, const char *reason, int64_t now_ns);

/* Does all that is due, and returns when to call it again. */
int64_t channel_advance(struct channel *channel, int64_t now_ns);
