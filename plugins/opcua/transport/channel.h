/* One connection's UA-TCP and secure channel (OPC 10000-6, 6.7 and 7.1): from bytes to messages and back. */
#pragma once

#include "opcua/transport/chunk_security.h"
#include "opcua/transport/server_state.h"

struct ua_token {
	uint32_t id;       /* 0 for none */
	int64_t expiry_ns; /* until when it is accepted, which is some time after its lifetime */
	int64_t lifetime_end_ns;
	struct ua_keys client, server;
};

struct ua_channel {
	LIST_ENTRY(ua_channel) link;
	struct ua_server *server;
	union address remote, local;
	struct text input, output; /* the owner fills the one and drains the other */
	size_t consumed;           /* of `input` */
	/* Tells the owner that there is output, that the channel has ended, or that it is no longer busy. */
	pss4k_callback *wake;
	void *context;

	enum {
		UA_CHANNEL_NEW,
		UA_CHANNEL_ACKNOWLEDGED,
		UA_CHANNEL_OPEN,
		UA_CHANNEL_ENDED
	} state;
	uint32_t id;
	int64_t created_ns;
	uint32_t receive_chunk, send_chunk;      /* the most bytes */
	uint32_t send_message, send_chunk_count; /* the client's limits; 0 for none */
	enum ua_mode mode;
	struct ua_certificate *certificate; /* NULL in UA_MODE_NONE */
	struct ua_token token, next_token;  /* the next takes over when the client first uses it */
	uint32_t received_number, sent_number;

	struct text message; /* the chunks so far */
	uint32_t message_request, message_chunks;
	unsigned session_count; /* activated ones */
	unsigned job_count;
	bool is_held; /* by a job that later requests must not overtake */
};

/* Whether sessions may use this mode. */
bool ua_mode_is_offered(const struct ua_settings *settings, enum ua_mode mode);

struct ua_channel *ua_channel_create(struct ua_server *server, pss4k_callback *wake, void *context);
void ua_channel_destroy(struct ua_channel *channel);

/* Whether ua_channel_step() has something to do, be it only to refuse a header. */
bool ua_channel_has_chunk(const struct ua_channel *channel);
/* It should get no further requests for now. */
bool ua_channel_is_busy(const struct ua_channel *channel);
bool ua_channel_is_congested(const struct ua_channel *channel);
void ua_channel_step(struct ua_channel *channel);

/* When it is to be ended for not being opened or renewed. */
int64_t ua_channel_deadline(const struct ua_channel *channel);
struct ua_rate_limiter *ua_channel_limiter(const struct ua_channel *channel);

/* The most bytes of a message that the client takes. */
size_t ua_channel_room(const struct ua_channel *channel);
void ua_channel_send(struct ua_channel *channel, uint32_t request_id, struct ua_bytes message);

/* Sends an error and ends the channel. The second also raises the diagnostic. */
void ua_channel_end(struct ua_channel *channel, ua_status status, const char *reason);
void ua_channel_drop(struct ua_channel *channel, ua_status status, const char *reason);
/* Raises a transient diagnostic that names the peer. */
PRINTF_LIKE(3)
void ua_channel_report_problem(struct ua_channel *channel, struct transient_diagnostic *transient, const char *format,
			       ...);

/* For open_channel.c. Starts a chunk in `output`, with its size left open, and returns its place. */
size_t ua_channel_begin_chunk(struct ua_channel *channel, const char kind[4]);
void ua_channel_put_sequence(struct ua_channel *channel, uint32_t request_id);
/* False, and the channel has ended, unless it follows the one before. */
bool ua_channel_accept_sequence(struct ua_channel *channel, uint32_t number);
/* Serves an OpenSecureChannel chunk. */
void ua_channel_open(struct ua_channel *channel, struct ua_bytes chunk);
