/* Who gives a command, and what they may do. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "runtime/host/account_lookup.h"

/* `name` may be NULL. */
bool role_parse(const char *name, enum pss4k_role *role);

enum credential {
	CREDENTIAL_HOST, /* a user of this host, whom the socket or the bus has let in */
	CREDENTIAL_PASSWORD,
	CREDENTIAL_TOKEN,
	CREDENTIAL_SESSION,
	CREDENTIAL_LINK /* good for one `login`, and nothing else */
};

enum {
	CALLER_LONGEST_NAME = 32,
	CALLER_ORIGIN_SIZE = 64
};

struct caller {
	char name[CALLER_LONGEST_NAME + 1];
	enum pss4k_role role;
	enum credential credential;
	char label[CALLER_LONGEST_NAME + 1]; /* of the token, or the number of the session */
	char origin[CALLER_ORIGIN_SIZE];     /* a numeric address, "socket" or "D-Bus" */
};

/* The name comes from /etc/passwd alone, since a directory service may block. Else it is the number. */
struct caller caller_on_host(uid_t user, enum pss4k_role role, const char *origin);
