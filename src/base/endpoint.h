/* Network endpoints as users write them. Nothing here looks a name up. */
#pragma once

#include <stdint.h>

#include "base/error.h"

enum {
	ENDPOINT_HOST_SIZE = 256
};

struct endpoint {
	char host[ENDPOINT_HOST_SIZE]; /* without brackets; "0.0.0.0" if the text has only a port */
	uint16_t port;
};

/* Reads HOST:PORT, [IPV6]:PORT, :PORT or PORT, and also HOST alone unless `default_port` is 0. */
bool endpoint_parse(const char *text, uint16_t default_port, struct endpoint *endpoint, struct error *error);
