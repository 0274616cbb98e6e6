/* Where a device is reached over the network. */
#pragma once

#include "base/endpoint.h"
#include "base/text.h"

enum {
	REMOTE_PORT = 8400
};

struct remote {
	struct endpoint endpoint;
	bool is_loopback, has_tls;
};

/* Reads [https://|http://]HOST[:PORT]. It has TLS unless it is loopback and does not say https. */
bool remote_parse(const char *text, struct remote *remote, struct error *error);

/* Whether its host needs no look-up. */
bool remote_is_numeric(const struct remote *remote);

/*
 * Returns a listening descriptor, or -1 and errno, which is EADDRNOTAVAIL for an address or a name that may yet come.
 * It blocks while it looks a name up.
 */
int remote_listen(const struct remote *remote, struct error *error);

/* Appends SCHEME://HOST:PORT. The host's name stands for an address that means all of its addresses. */
void remote_format_url(const struct remote *remote, struct text *text);
