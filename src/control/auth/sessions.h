/* Tokens that stand for a sign-in. They live in memory only. It reads no clock. */
#pragma once

#include "base/clock.h"
#include "base/sha256.h"
#include "control/auth/caller.h"
#include "control/auth/secret.h"

#define SESSION_IDLE_NS SECONDS(30 * 60)
#define SESSION_LIFE_NS DAYS(7)
#define SESSION_LINK_LIFE_NS SECONDS(15 * 60)

enum {
	MOST_SESSIONS = 128
};

/* A zeroed struct is empty. */
struct sessions {
	uint32_t opened;
	struct session {
		struct caller caller;
		uint8_t digest[SHA256_SIZE];
		int64_t began_ns, ends_ns; /* a free place has ended */
	} places[MOST_SESSIONS];
};

/* If all places are taken, the caller's own idlest session ends, or else anybody's. */
void sessions_open(struct sessions *sessions, const struct caller *caller, int64_t now_ns,
		   char token[SECRET_TEXT_SIZE]);

/* Likewise, but its caller has CREDENTIAL_LINK, and it is short. */
void sessions_open_link(struct sessions *sessions, const struct caller *caller, int64_t now_ns,
			char token[SECRET_TEXT_SIZE]);

/* Using a session prolongs it. NULL if the token is none, or its session has ended. */
const struct caller *sessions_use(struct sessions *sessions, const char *token, int64_t now_ns);

/* Ends the account's session with this label, or with NULL all of them. */
void sessions_end(struct sessions *sessions, const char *name, const char *label);
