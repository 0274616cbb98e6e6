/* Connects a stream to its partner: again and again, or for each telegram. */
#include "common/resolver.h"
#include "common/socket.h"
#include "tcp/stream.h"

#define FIRST_RETRY_NS MS(100)

struct client {
	struct stream stream;
	struct resolver *resolver;
	int descriptor; /* while it connects */
	bool is_resolving;
	struct watch watch;
	struct timer attempt, deadline;
	int64_t pause_ns;
};

static void end_attempt(struct client *client)
{
	watch_stop(&client->watch);
	timer_set(&client->deadline, NEVER);
	client->is_resolving = false;
}

static void retry_later(struct client *client)
{
	client->pause_ns = next_backoff(client->pause_ns, FIRST_RETRY_NS, client->stream.settings->retry_ns);
	timer_set_after(&client->attempt, client->pause_ns);
}

static void fail(struct client *client, const char *reason)
{
	const struct connection_settings *settings = client->stream.settings;
	end_attempt(client);
	socket_close(&client->descriptor);
	if (resolver_address(client->resolver))
		resolver_advance(client->resolver);
	stream_fail(&client->stream, "cannot connect to port %u of %s: %s", settings->remote.port,
		    settings->remote.host, reason);
	if (!settings->on_demand)
		retry_later(client);
}

static void on_connected(void *context)
{
	struct client *client = context;
	int failure = 0, descriptor = client->descriptor;
	union address partner = { 0 };
	getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){ sizeof(failure) });
	if (!failure && getpeername(descriptor, &partner.any, &(socklen_t){ sizeof(partner) }))
		failure = errno;
	if (failure) {
		fail(client, strerror(failure));
		return;
	}
	end_attempt(client);
	client->descriptor = -1;
	stream_open(&client->stream, descriptor, &partner);
}

static void connect_to(struct client *client, const union address *remote)
{
	client->descriptor = socket_connect(remote, SOCK_STREAM);
	if (client->descriptor < 0)
		fail(client, strerror(errno));
	else
		watch_start(&client->watch, client->stream.host->events, client->descriptor, WATCH_WRITABLE,
			    on_connected, client);
}

static void on_resolved(void *context)
{
	struct client *client = context;
	if (!client->is_resolving)
		return;
	client->is_resolving = false;
	if (resolver_address(client->resolver))
		connect_to(client, resolver_address(client->resolver));
	else
		fail(client, resolver_failure(client->resolver));
}

static void attempt(void *context)
{
	struct client *client = context;
	if (client->descriptor >= 0 || client->is_resolving || client->stream.descriptor >= 0)
		return;
	timer_set_after(&client->deadline, client->stream.settings->connect_timeout_ns);
	client->is_resolving = !resolver_address(client->resolver);
	if (client->is_resolving)
		resolver_advance(client->resolver);
	else
		connect_to(client, resolver_address(client->resolver));
}

static void on_deadline(void *context)
{
	struct client *client = context;
	fail(client, client->is_resolving ? "the name server does not answer" : "it does not answer");
}

/* The pauses start anew only after a connection that has lasted. */
static void reconnect(struct stream *stream)
{
	struct client *client = (struct client *)stream;
	if (stream->settings->on_demand) {
		timer_set_after(&client->attempt, 0);
		return;
	}
	if (clock_monotonic_ns() - stream->opened_ns > stream->settings->retry_ns)
		client->pause_ns = 0;
	retry_later(client);
}

static void start(struct stream *stream)
{
	struct client *client = (struct client *)stream;
	client->descriptor = -1;
	client->resolver = resolver_create(stream->host, &stream->settings->remote, AF_UNSPEC, on_resolved, client);
	timer_init(&client->attempt, stream->host->events, attempt, client);
	timer_init(&client->deadline, stream->host->events, on_deadline, client);
	if (!stream->settings->on_demand)
		timer_set_after(&client->attempt, 0);
}

static void stop(struct stream *stream)
{
	struct client *client = (struct client *)stream;
	watch_stop(&client->watch);
	socket_close(&client->descriptor);
	timer_release(&client->deadline);
	timer_release(&client->attempt);
	resolver_destroy(client->resolver);
}

const struct role client_role = { sizeof(struct client), start, stop, reconnect };
