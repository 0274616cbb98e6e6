/* The table of commands as HTTP and JSON, at /api/v1/COMMAND. */
#pragma once

#include <openssl/ssl.h>

#include "control/commands/api.h"

enum http_access {
	HTTP_ACCESS_HOST,    /* a Unix socket: whoever can connect is an administrator */
	HTTP_ACCESS_ACCOUNTS /* every request needs credentials */
};

struct http_server;

/* Takes the listening descriptor, even after a failure. `tls` may be NULL, and must outlive the server. */
struct http_server *http_open(struct control *control, int descriptor, enum http_access access, SSL_CTX *tls,
			      struct error *error);

/* After the device's last operation has completed. */
void http_close(struct http_server *server);
