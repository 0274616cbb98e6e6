/* A session. It outlasts its channel until its timeout, so that the client can take it up on a new one. */
#pragma once

#include "opcua/services/request.h"

struct ua_session {
	LIST_ENTRY(ua_session) link;
	struct ua_server *server;
	struct ua_channel *channel; /* or NULL */
	struct ua_quota *quota;
	uint32_t id;
	uint8_t token[UA_NONCE_SIZE], nonce[UA_NONCE_SIZE];
	enum ua_mode mode;
	struct ua_certificate *certificate; /* NULL in UA_MODE_NONE */
	bool is_active;
	struct pss4k_user *user; /* NULL if anonymous */
	int64_t timeout_ns, last_received_ns;
	uint32_t max_response; /* bytes; 0 for no limit */

	struct ua_continuation *continuations[UA_MAX_CONTINUATIONS]; /* each is one block of the heap, or NULL */
	struct ua_publisher *publisher;
};

struct ua_session *ua_session_find(struct ua_server *server, const struct ua_id *token);
void ua_session_destroy(struct ua_session *session);

/* Makes it active on this channel, and takes over the user. */
void ua_session_activate(struct ua_session *session, struct ua_channel *channel, struct pss4k_user *user);
void ua_session_detach(struct ua_session *session);

/* Destroys it, and returns false, if it has timed out or its user's account has changed. */
bool ua_session_supervise(struct ua_session *session, int64_t now_ns);

bool ua_session_may_write(const struct ua_session *session);

/* Counts a refused CreateSession or ActivateSession, and returns the status. */
ua_status ua_session_rejected(struct ua_server *server, ua_status status);
