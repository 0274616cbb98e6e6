/*
 * Holds an HTTP server's connections to their limits of number, time and size. libevent has no limit on the first,
 * restarts its timeout with every byte, and reads a whole body before it shows a request.
 */
#pragma once

#include <event2/http.h>
#include <openssl/ssl.h>

#include "control/auth/accounts.h"

enum {
	HTTP_MOST_CONNECTIONS = 128,
	HTTP_MOST_HEADER_BYTES = 64 << 10,
	/* An anonymous client has not yet shown credentials. */
	HTTP_ANONYMOUS_BODY_BYTES = 256 << 10,
	HTTP_ANONYMOUS_SECONDS = 10,
	/* Below the role engineer there is only JSON to send. A little more is taken, so that the answer can name its
	 * limit. */
	HTTP_JSON_BODY_BYTES = 17 << 20,
	/* While the requests under way have more than this, only one large one of each of those two classes is read. */
	HTTP_MOST_BUFFERED_BYTES = 16 << 20,
	HTTP_IDLE_SECONDS = 120,
	HTTP_REQUEST_SECONDS = 600,
	/* On the network, an answer must be taken in this time, and that which its size needs at this rate. */
	HTTP_ANSWER_SECONDS = 10,
	HTTP_LEAST_BYTES_A_SECOND = 16 << 10
};

struct connection_limits;

/* Without accounts there are no anonymous clients. `tls` may be NULL. */
struct connection_limits *connection_limits_open(struct evhttp *listener, struct accounts *accounts, SSL_CTX *tls);
/* After the server is freed. */
void connection_limits_close(struct connection_limits *limits);

/* A request has arrived whole: the connection's clock stands still until there is an answer. */
void connection_limits_hold(struct connection_limits *limits, struct evhttp_request *request);

/* The request's credentials were good. */
void connection_limits_trust(struct connection_limits *limits, struct evhttp_request *request, enum pss4k_role role);

/* Calls back if the request's connection ends; with NULL no longer. False if it has already. */
bool connection_limits_watch(struct connection_limits *limits, struct evhttp_request *request,
			     void (*ended)(void *context), void *context);

void connection_limits_hang_up(struct connection_limits *limits, struct evhttp_request *request);
