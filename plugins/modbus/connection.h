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
	/* NULL for bytes that were no frame, where the connection can carry on. */
	void (*received)(void *context, const struct frame *frame);
	/* `error` is an enum client_error. */
	void (*closed)(void *context, uint8_t error, const char *reason);
};

enum {
	CONNECTION_INPUT_SIZE = 4 * MBAP_MAX_LENGTH
};

struct detached_connection {
	int descriptor;
	bool is_serial;
	int64_t character_ns, pause_ns; /* of a serial line */
	size_t length;
	uint8_t input[CONNECTION_INPUT_SIZE]; /* on a network: the part of a reply that has come */
};

struct connection {
	const struct connection_events *events;
	void *context;

	/* CONNECTION_CLOSED comes with an error, and CONNECTION_OPENING is followed by opened() or closed(). */
	enum connection_state (*open)(struct connection *connection, struct error *error);
	void (*close)(struct connection *connection);
	bool (*send)(struct connection *connection, const struct frame *frame, struct error *error);
	/* Whether the section's instance before this one is still sending its last telegrams on it. */
	bool (*is_in_use)(struct connection *connection);
	/* Gives an open connection up for the last telegrams. Only destroy() may follow. */
	void (*detach)(struct connection *connection, struct detached_connection *detached);
	void (*destroy)(struct connection *connection);
};

struct connection *network_connection_create(const struct client_settings *settings, struct pss4k_host *host);
struct connection *serial_connection_create(const struct client_settings *settings, struct pss4k_host *host);
