/*
 * Holds an HTTP server's connections to their limits of number, time and size. libevent has no limit on the first,
 * restarts its timeout with every byte, and reads a whole body before it shows a request.
 */
#pragma once

#include <event2/http.h>
#include <openssl/ssl.h>

#include "control/accounts.h"

enum {
	PORTER_MOST_CONNECTIONS = 128,
	PORTER_MOST_HEADER_BYTES = 64 << 10,
	/* A stranger is a connection that has not yet shown credentials. */
	PORTER_STRANGER_BODY_BYTES = 256 << 10,
	PORTER_STRANGER_SECONDS = 10,
	PORTER_IDLE_SECONDS = 120,
	PORTER_REQUEST_SECONDS = 600,
	/* On the network, an answer must be taken in this time, and that which its size needs at this rate. */
	PORTER_ANSWER_SECONDS = 10,
	PORTER_LEAST_BYTES_A_SECOND = 16 << 10
};

struct porter;

/* Without accounts there are no strangers. `tls` may be NULL. */
struct porter *porter_open(struct evhttp *server, struct accounts *accounts, SSL_CTX *tls);
/* After the server is freed. */
void porter_close(struct porter *porter);

/* A request has arrived whole: the connection's clock stands still until there is an answer. */
void porter_hold(struct porter *porter, struct evhttp_request *request);

/* The request's credentials were good. */
void porter_trust(struct porter *porter, struct evhttp_request *request);
