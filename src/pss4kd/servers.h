/* The ways in which commands reach the daemon. */
#pragma once

#include "control/http/http.h"
#include "control/network/scan_responder.h"
#include "control/network/tls.h"
#include "pss4kd/options.h"

/* A zeroed struct can be withdrawn and closed. */
struct servers {
	const struct options *options;
	struct control control;
	bool has_socket_file;
	int socket, listener; /* until their servers have them */
	SSL_CTX *tls;
	char fingerprint[TLS_FINGERPRINT_SIZE];
	struct http_server *local, *remote;
	struct scan_responder *responder;
};

/* Does all that may fail before any task runs. Clients wait in the backlog. */
bool servers_open(struct servers *servers, struct device *device, struct options *options, struct error *error);
bool servers_serve(struct servers *servers, struct error *error);

/* Before the device is destroyed, and after that. */
void servers_withdraw(struct servers *servers);
void servers_close(struct servers *servers);
