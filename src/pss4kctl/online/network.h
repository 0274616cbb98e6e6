/* Prepares a client for a device on the network: its address, its pinned key and the credentials. */
#pragma once

#include "pss4kctl/online/client.h"

/* The URL from the client, --host, or $PSS4K_HOST unless --socket is given. NULL means the socket. */
const char *network_host(const struct client *client);

/* Sets the client's `place` and `base`, and the options of its handle. It prints its own errors. */
enum exit_code network_prepare(struct client *client, const char *host);

/* Call it once the device has answered: it has shown the key that the user named. */
void network_confirm(struct client *client);

/* Says why a call has failed with this CURLcode. */
enum exit_code network_report(struct client *client, int code);
