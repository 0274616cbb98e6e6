/* The ways in which commands reach the daemon. */
#pragma once

#include "control/beacon.h"
#include "control/http.h"
#include "control/tls.h"
#include "pss4kd/options.h"

/* A zeroed struct can be withdrawn and closed. */
struct fronts {
	const struct options *options;
	struct control control;
	bool has_socket_file;
	int socket, listener; /* until their fronts have them */
	SSL_CTX *tls;
	char fingerprint[TLS_FINGERPRINT_SIZE];
	struct http_front *local, *remote;
	struct beacon *beacon;
};

/* Does all that may fail before any task runs. Clients wait in the backlog. */
bool fronts_open(struct fronts *fronts, struct device *device, struct options *options, struct error *error);
bool fronts_serve(struct fronts *fronts, struct error *error);

/* Before the device is destroyed, and after that. */
void fronts_withdraw(struct fronts *fronts);
void fronts_close(struct fronts *fronts);
