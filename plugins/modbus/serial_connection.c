#include <stdlib.h>

#include "common/modbus/rtu_line.h"
#include "modbus/connection.h"

struct serial_connection {
	struct connection connection;
	const struct serial_settings *settings;
	struct rtu_line *line;
	/* RTU has no transaction numbers: a reply belongs to the last request. */
	uint16_t transaction;
	uint8_t unit;
};

static struct serial *serial_of(struct connection *connection)
{
	return rtu_line_serial(((struct serial_connection *)connection)->line);
}

static void on_frame(void *context, const struct frame *frame)
{
	struct serial_connection *self = context;
	if (frame && frame->unit != self->unit)
		return; /* another unit's late reply */
	struct frame reply = { self->transaction, self->unit, frame ? frame->pdu : reader_of(NULL, 0) };
	self->connection.events->received(self->connection.context, frame ? &reply : NULL);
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

static bool send_frame(struct connection *connection, const struct frame *frame, UNUSED struct error *error)
{
	struct serial_connection *self = (struct serial_connection *)connection;
	self->transaction = frame->transaction;
	self->unit = frame->unit;
	rtu_line_send(self->line, frame);
	return true;
}

static bool is_in_use(struct connection *connection)
{
	return serial_failure(serial_of(connection)) && !serial_is_lost(serial_of(connection));
}

static void detach(struct connection *connection, struct detached_connection *detached)
{
	struct serial_connection *self = (struct serial_connection *)connection;
	*detached =
		(struct detached_connection){ rtu_line_detach(self->line), true, serial_character_ns(self->settings),
					      serial_pause_ns(self->settings) };
	self->line = NULL;
}

static void destroy(struct connection *connection)
{
	rtu_line_destroy(((struct serial_connection *)connection)->line);
	free(connection);
}

struct connection *serial_connection_create(const struct client_settings *settings, struct pss4k_host *host)
{
	static const struct rtu_events events = { reply_measure, on_frame, on_change };
	struct serial_connection *self = memory_allocate(1, sizeof(*self));
	self->connection = (struct connection){ .open = open_connection,
						.close = close_connection,
						.send = send_frame,
						.is_in_use = is_in_use,
						.detach = detach,
						.destroy = destroy };
	self->settings = settings->serial;
	self->line = rtu_line_create(host->events, settings->serial, &events, self);
	return &self->connection;
}
