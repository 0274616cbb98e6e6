#include <stdlib.h>

#include "common/modbus/server_line.h"
#include "modbus/connection.h"

struct serial_connection {
	struct connection connection;
	const struct serial_settings *settings;
	struct serial *serial;
};

static struct serial *serial_of(struct connection *connection)
{
	return ((struct serial_connection *)connection)->serial;
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct connection *connection = context;
	connection->events->received(connection->context, reader_of(bytes, size));
}

static void on_change(void *context)
{
	struct connection *connection = context;
	const char *failure = serial_failure(serial_of(connection));
	if (failure)
		connection->events->closed(connection->context, CLIENT_ERROR_TIMEOUT, failure);
}

static enum connection_state open_connection(struct connection *connection, struct error *error)
{
	const char *failure = serial_failure(serial_of(connection));
	if (failure)
		error_set(error, "%s", failure);
	return failure ? CONNECTION_CLOSED : CONNECTION_OPEN;
}

/* The port stays open: nothing is gained by opening it again. */
static void close_connection(UNUSED struct connection *connection)
{
}

static bool send_bytes(struct connection *connection, struct reader bytes, struct error *error)
{
	return serial_send(serial_of(connection), bytes.at, bytes.left) ||
	       error_set(error, "the port takes no more requests");
}

static bool is_in_use(struct connection *connection)
{
	return serial_failure(serial_of(connection)) && !serial_is_lost(serial_of(connection));
}

static void detach(struct connection *connection, struct detached_connection *detached)
{
	struct serial_connection *self = (struct serial_connection *)connection;
	*detached = (struct detached_connection){ serial_detach(self->serial), serial_character_ns(self->settings),
						  serial_pause_ns(self->settings) };
	self->serial = NULL;
}

static void destroy(struct connection *connection)
{
	serial_destroy(serial_of(connection));
	free(connection);
}

struct connection *serial_connection_create(const struct client_settings *settings, struct pss4k_host *host)
{
	static const struct serial_events events = { on_bytes, on_change };
	const struct serial_settings *line = &settings->serial->line;
	struct serial_connection *self = memory_allocate(1, sizeof(*self));
	self->connection = (struct connection){ .character_ns = serial_character_ns(line),
						.gap_ns = line_gap_ns(line),
						.open = open_connection,
						.close = close_connection,
						.send = send_bytes,
						.is_in_use = is_in_use,
						.detach = detach,
						.destroy = destroy };
	self->settings = line;
	self->serial = serial_create(host->events, line, &events, self);
	return &self->connection;
}
