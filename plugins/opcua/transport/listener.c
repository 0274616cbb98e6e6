#include "opcua/transport/listener.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/acceptor.h"
#include "opcua/transport/channel.h"

#define SENDING_TIMEOUT_NS SECONDS(30)

enum {
	READ_SIZE = 32 << 10,
	KEPT_CAPACITY = 512 << 10, /* a larger buffer is given back when it is empty */
	STEP_BATCH = 16,           /* chunks of one connection before others have their turn */
};

struct ua_listener {
	struct ua_server *server;
	struct acceptor acceptor;
	struct ua_waiter waiter;
};

struct connection {
	struct ua_channel *channel;
	int descriptor;
	struct watch reading, writing;
	bool is_reading, is_writing, is_working;
	struct timer timer;
	struct ua_waiter waiter;
	int64_t drained_ns; /* when the output last shrank or was empty */
};

static void make_progress(void *context);

static void close_connection(struct connection *connection)
{
	ua_channel_destroy(connection->channel);
	ua_waiter_cancel(&connection->waiter);
	timer_release(&connection->timer);
	watch_stop(&connection->reading);
	watch_stop(&connection->writing);
	close(connection->descriptor);
	free(connection);
}

static void remove_start(struct text *text, size_t size)
{
	if (size == text->length && text->capacity > KEPT_CAPACITY) {
		text_release(text);
	} else if (size) {
		memmove(text->bytes, text->bytes + size, text->length - size);
		text_cut(text, text->length - size);
	}
}

static bool flush(struct connection *connection)
{
	struct text *output = &connection->channel->output;
	ssize_t sent = output->length ? send(connection->descriptor, output->bytes, output->length, MSG_NOSIGNAL) : 0;
	if (sent < 0)
		return errno_is_transient();
	remove_start(output, (size_t)sent);
	connection->drained_ns = clock_monotonic_ns();
	return true;
}

static void on_readable(void *context)
{
	struct connection *connection = context;
	struct ua_channel *channel = connection->channel;
	uint8_t bytes[READ_SIZE];
	ssize_t size = recv(connection->descriptor, bytes, sizeof(bytes), 0);
	if (size > 0) {
		remove_start(&channel->input, channel->consumed);
		channel->consumed = 0;
		text_append_bytes(&channel->input, bytes, (size_t)size);
		make_progress(connection);
	} else if (!size || !errno_is_transient()) {
		close_connection(connection);
	}
}

static void set_watches(struct connection *connection, bool reads, bool writes)
{
	struct event_base *events = connection->channel->server->host->events;
	if (reads && !connection->is_reading)
		watch_start(&connection->reading, events, connection->descriptor, WATCH_READABLE, on_readable,
			    connection);
	if (!reads && connection->is_reading)
		watch_stop(&connection->reading);
	if (writes && !connection->is_writing)
		watch_start(&connection->writing, events, connection->descriptor, WATCH_WRITABLE, make_progress,
			    connection);
	if (!writes && connection->is_writing)
		watch_stop(&connection->writing);
	connection->is_reading = reads;
	connection->is_writing = writes;
}

static bool can_step(const struct connection *connection)
{
	return ua_channel_has_chunk(connection->channel) && !ua_channel_is_busy(connection->channel) &&
	       !connection->waiter.queue;
}

static void serve_chunks(struct connection *connection)
{
	for (int i = 0; i < STEP_BATCH && can_step(connection); i++) {
		struct ua_rate_limiter *limiter = ua_channel_limiter(connection->channel);
		if (!ua_rate_limiter_allows(limiter, &connection->waiter))
			return;
		int64_t began_ns = ua_cpu_time_ns();
		ua_channel_step(connection->channel);
		ua_rate_limiter_charge(limiter, ua_cpu_time_ns() - began_ns);
	}
}

static void make_progress(void *context)
{
	struct connection *connection = context;
	struct ua_channel *channel = connection->channel;
	int64_t now = clock_monotonic_ns();
	connection->is_working = true;
	serve_chunks(connection);
	if (ua_channel_deadline(channel) <= now)
		ua_channel_drop(channel, UA_BAD_TIMEOUT, "the secure channel was not opened or renewed in time");
	else if (connection->is_writing && connection->drained_ns + SENDING_TIMEOUT_NS <= now)
		ua_channel_drop(channel, UA_BAD_TIMEOUT, "it does not read its responses");
	if (!flush(connection) || channel->state == UA_CHANNEL_ENDED)
		return close_connection(connection);
	connection->is_working = false;
	set_watches(connection, !ua_channel_has_chunk(channel), channel->output.length);
	int64_t stalled_ns = connection->is_writing ? connection->drained_ns + SENDING_TIMEOUT_NS : NEVER;
	timer_set(&connection->timer, can_step(connection) ? now : earlier(ua_channel_deadline(channel), stalled_ns));
}

/* Not at once, since the caller may still need the channel. */
static void wake(void *context)
{
	struct connection *connection = context;
	if (!connection->is_working)
		timer_set_after(&connection->timer, 0);
}

static unsigned count_sessionless(const struct ua_server *server, const union address *host)
{
	unsigned count = 0;
	const struct ua_channel *channel;
	LIST_FOREACH(channel, &server->channels, link)
		count += !channel->session_count && address_same_host(&channel->remote, host);
	return count;
}

/* Closes the oldest connection without a session from the host that has the most, so a flood mainly hits itself. */
static void make_room(struct ua_server *server)
{
	unsigned count = 0, most = 0;
	struct ua_channel *channel, *victim = NULL;
	LIST_FOREACH(channel, &server->channels, link)
		count++;
	if (count < server->settings->max_sessions + UA_SPARE_CONNECTIONS)
		return;
	LIST_FOREACH(channel, &server->channels, link) {
		count = channel->session_count ? 0 : count_sessionless(server, &channel->remote);
		if (count && count >= most) {
			most = count;
			victim = channel;
		}
	}
	if (victim) {
		ua_channel_drop(victim, UA_BAD_TCP_SERVER_TOO_BUSY,
				"all connections are in use, and this one has no session");
		make_progress(victim->context);
	}
}

static void add_connection(struct ua_server *server, int descriptor, const union address *remote)
{
	struct connection *connection = memory_allocate(1, sizeof(*connection));
	struct ua_channel *channel = ua_channel_create(server, wake, connection);
	*connection = (struct connection){ channel, descriptor,
					   .waiter = { .callback = make_progress, .context = connection } };
	channel->remote = *remote;
	getsockname(descriptor, &channel->local.any, &(socklen_t){ sizeof(channel->local) });
	timer_init(&connection->timer, server->host->events, make_progress, connection);
	make_progress(connection);
}

static void accept_one(struct ua_listener *listener)
{
	union address remote;
	int descriptor = acceptor_take(&listener->acceptor, &remote);
	if (descriptor < 0)
		return;
	make_room(listener->server);
	add_connection(listener->server, descriptor, &remote);
}

static void on_arrival(void *context)
{
	struct ua_listener *listener = context;
	struct ua_rate_limiter *limiter = &listener->server->sessionless;
	if (!ua_rate_limiter_allows(limiter, &listener->waiter))
		return acceptor_pause(&listener->acceptor);
	int64_t began_ns = ua_cpu_time_ns();
	accept_one(listener);
	ua_rate_limiter_charge(limiter, ua_cpu_time_ns() - began_ns);
}

static void resume(void *context)
{
	ua_listener_start(context);
}

void ua_listener_start(struct ua_listener *listener)
{
	acceptor_start(&listener->acceptor);
}

struct ua_listener *ua_listener_create(struct ua_server *server, struct error *error)
{
	struct ua_listener *listener = memory_allocate(1, sizeof(*listener));
	*listener = (struct ua_listener){ server,
					  { &server->settings->allow, &server->refused, on_arrival, listener },
					  { .callback = resume, .context = listener } };
	union address local;
	if (address_from_local(&server->settings->listen, &local, error) &&
	    acceptor_open(&listener->acceptor, &local, error))
		return listener;
	free(listener);
	return NULL;
}

void ua_listener_destroy(struct ua_listener *listener)
{
	if (!listener)
		return;
	for (struct ua_channel *channel = LIST_FIRST(&listener->server->channels), *next; channel; channel = next) {
		next = LIST_NEXT(channel, link);
		flush(channel->context);
		close_connection(channel->context);
	}
	ua_waiter_cancel(&listener->waiter);
	acceptor_close(&listener->acceptor);
	free(listener);
}
