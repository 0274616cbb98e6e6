/* The way from clients to their server: a TCP connection, a UDP socket or a serial line. */
#pragma once

#include "common/modbus/frame.h"
#include "modbus/settings.h"

enum connection_state {
	CONNECTION_CLOSED,
	CONNECTION_OPENING,
	CONNECTION_OPEN
};

/* Called from the event loop only, never from within one of the connection's own functions. */
struct connection_events {
	pss4k_callback *opened;
	void (*received)(void *context, struct reader bytes);
	/* `error` is an enum client_error. */
	void (*closed)(void *context, uint8_t error, const char *reason);
};

struct detached_connection {
	int descriptor;
	int64_t character_ns, pause_ns; /* of a serial line; else 0 */
};

struct connection {
	const struct connection_events *events;
	void *context;
	int64_t character_ns, gap_ns; /* of a serial line; else 0 */

	/* CONNECTION_CLOSED comes with an error, and CONNECTION_OPENING is followed by opened() or closed(). */
	enum connection_state (*open)(struct connection *connection, struct error *error);
	void (*close)(struct connection *connection);
	bool (*send)(struct connection *connection, struct reader bytes, struct error *error);
	/* Whether the section's instance before this one is still sending its last telegrams on it. */
	bool (*is_in_use)(struct connection *connection);
	/* Gives an open connection up for the last telegrams. Only destroy() may follow. */
	void (*detach)(struct connection *connection, struct detached_connection *detached);
	void (*destroy)(struct connection *connection);
};

struct connection *network_connection_create(const struct client_settings *settings, struct pss4k_host *host);
struct connection *serial_connection_create(const struct client_settings *settings, struct pss4k_host *host);
