#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#include "common/loop_events.h"
#include "common/resolver.h"
#include "common/shutdown_job.h"
#include "common/socket.h"
#include "modbus/connection.h"

struct network_connection {
	struct connection connection;
	struct event_base *loop;
	bool is_stream, resolving;
	struct resolver *resolver;
	int descriptor;
	struct watch watch;
};

static void close_connection(struct connection *connection)
{
	struct network_connection *self = (struct network_connection *)connection;
	watch_stop(&self->watch);
	if (self->descriptor >= 0)
		resolver_advance(self->resolver);
	socket_close(&self->descriptor);
	self->resolving = false;
}

static void fail_connection(struct network_connection *self, uint8_t error, const char *reason)
{
	close_connection(&self->connection);
	self->connection.events->closed(self->connection.context, error, reason);
}

static void on_readable(void *context)
{
	struct network_connection *self = context;
	uint8_t bytes[2 * MBAP_MAX_LENGTH];
	ssize_t size = recv(self->descriptor, bytes, sizeof(bytes), 0);
	if (size < 0) {
		if (!errno_is_transient())
			fail_connection(self, CLIENT_ERROR_TIMEOUT, strerror(errno));
	} else if (!size && self->is_stream) {
		fail_connection(self, CLIENT_ERROR_TIMEOUT, "the server closed the connection");
	} else {
		/* A server that waits for an acknowledgement before its next reply would stall a pipeline. */
		if (self->is_stream)
			socket_set(self->descriptor, IPPROTO_TCP, TCP_QUICKACK, 1);
		self->connection.events->received(self->connection.context, reader_of(bytes, (size_t)size));
	}
}

static void on_connected(void *context)
{
	struct network_connection *self = context;
	int failure = 0;
	getsockopt(self->descriptor, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){ sizeof(failure) });
	if (failure) {
		fail_connection(self, CLIENT_ERROR_TIMEOUT, strerror(failure));
		return;
	}
	watch_start(&self->watch, self->loop, self->descriptor, WATCH_READABLE, on_readable, self);
	self->connection.events->opened(self->connection.context);
}

static bool start_connect(struct network_connection *self, const union address *remote, struct error *error)
{
	self->descriptor = socket_connect(remote, self->is_stream ? SOCK_STREAM : SOCK_DGRAM);
	if (self->descriptor < 0) {
		error_set(error, "%s", strerror(errno));
		resolver_advance(self->resolver);
		return false;
	}
	if (self->is_stream)
		socket_set(self->descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
	watch_start(&self->watch, self->loop, self->descriptor, WATCH_WRITABLE, on_connected, self);
	return true;
}

static void on_resolved(void *context)
{
	struct network_connection *self = context;
	const union address *remote = resolver_address(self->resolver);
	struct error error;
	if (!self->resolving)
		return;
	self->resolving = false;
	if (!remote)
		error_set(&error, "cannot look the name up: %s", resolver_failure(self->resolver));
	if (!remote || !start_connect(self, remote, &error))
		fail_connection(self, CLIENT_ERROR_TIMEOUT, error.message);
}

static enum connection_state open_connection(struct connection *connection, struct error *error)
{
	struct network_connection *self = (struct network_connection *)connection;
	const union address *remote = resolver_address(self->resolver);
	if (remote)
		return start_connect(self, remote, error) ? CONNECTION_OPENING : CONNECTION_CLOSED;
	self->resolving = true;
	resolver_advance(self->resolver);
	return CONNECTION_OPENING;
}

static bool send_bytes(struct connection *connection, struct reader bytes, struct error *error)
{
	ssize_t sent = send(((struct network_connection *)connection)->descriptor, bytes.at, bytes.left, MSG_NOSIGNAL);
	if (sent == (ssize_t)bytes.left)
		return true;
	return error_set(error, "%s",
			 sent < 0 && errno != EAGAIN ? strerror(errno) : "the server takes no more requests");
}

/* Two names may mean one server, so every connection waits. */
static bool is_in_use(UNUSED struct connection *connection)
{
	return shutdown_job_is_pending();
}

static void detach(struct connection *connection, struct detached_connection *detached)
{
	struct network_connection *self = (struct network_connection *)connection;
	watch_stop(&self->watch);
	*detached = (struct detached_connection){ self->descriptor };
	self->descriptor = -1;
}

static void destroy(struct connection *connection)
{
	struct network_connection *self = (struct network_connection *)connection;
	watch_stop(&self->watch);
	socket_close(&self->descriptor);
	resolver_destroy(self->resolver);
	free(self);
}

struct connection *network_connection_create(const struct client_settings *settings, struct pss4k_host *host)
{
	struct network_connection *self = memory_allocate(1, sizeof(*self));
	self->connection = (struct connection){ .open = open_connection,
						.close = close_connection,
						.send = send_bytes,
						.is_in_use = is_in_use,
						.detach = detach,
						.destroy = destroy };
	self->loop = host->events;
	self->is_stream = settings->transport == TRANSPORT_TCP;
	self->descriptor = -1;
	self->resolver = resolver_create(host, &settings->remote, AF_UNSPEC, on_resolved, self);
	return &self->connection;
}
