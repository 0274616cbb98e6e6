#include "common/tcp_server.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <unistd.h>

#include "common/acceptor.h"

/* A full server gives a new client the place of a client that has been silent for this long. */
#define EVICTION_SILENCE_NS SECONDS(10)

enum {
	ACCEPT_BATCH = 16,
	KERNEL_BUFFER_SIZE = 32 << 10,
};

static const struct pss4k_diagnostic client_refused = {
	"client-refused", PSS4K_SEVERITY_WARNING,
	"If the client belongs here, add it to 'allow', or raise 'max_clients' or the limit on open files."
};
static const struct pss4k_diagnostic client_dropped = {
	"client-dropped", PSS4K_SEVERITY_WARNING, "Check that the client speaks this protocol, and check the network."
};

struct client {
	LIST_ENTRY(client) link;
	struct tcp_server *server;
	struct tcp_peer peer;
	int descriptor;
	struct watch watch;
	bool blocked, closing;
	int64_t last_received_ns; /* when its last whole frame came */
	int64_t stalled_ns;       /* since when a frame has been unfinished, in either direction; else 0 */
	size_t input_length, output_length;
	uint8_t input[TCP_MAX_FRAME], output[2 * TCP_MAX_FRAME];
};

struct tcp_server {
	struct pss4k_host *host;
	const struct tcp_server_settings *settings;
	const struct tcp_protocol *protocol;
	void *context;
	struct acceptor acceptor;
	struct timer timeout_timer;
	struct transient_diagnostic refused, dropped;
	LIST_HEAD(, client) clients;
	unsigned client_count;
};

static void on_readable(void *context);
static void on_writable(void *context);

static void close_client(struct client *client)
{
	struct tcp_server *server = client->server;
	if (server->protocol->closed)
		server->protocol->closed(server->context, &client->peer);
	LIST_REMOVE(client, link);
	server->client_count--;
	watch_stop(&client->watch);
	close(client->descriptor);
	free(client);
}

static void report_problem(struct transient_diagnostic *transient, const char *verb, const union address *remote,
			   const char *reason)
{
	char text[ADDRESS_TEXT_SIZE];
	transient_diagnostic_raise(transient, "%s %s: %s", verb, address_format(remote, text), reason);
}

static bool is_in_use(const struct client *client)
{
	const struct tcp_server *server = client->server;
	return server->protocol->is_in_use && server->protocol->is_in_use(server->context, &client->peer);
}

static int64_t deadline_of(const struct client *client)
{
	const struct tcp_server_settings *settings = client->server->settings;
	if (client->stalled_ns)
		return client->stalled_ns + settings->frame_timeout_ns;
	return settings->idle_timeout_ns ? client->last_received_ns + settings->idle_timeout_ns : NEVER;
}

/* One timer serves all clients, and is only ever brought forward, so a request costs no timer operation. */
static void watch_deadline(struct client *client)
{
	struct timer *timeout_timer = &client->server->timeout_timer;
	timer_set(timeout_timer, earlier(timeout_timer->deadline_ns, deadline_of(client)));
}

static void close_timed_out_clients(void *context)
{
	struct tcp_server *server = context;
	int64_t now = clock_monotonic_ns();
	for (struct client *client = LIST_FIRST(&server->clients), *next; client; client = next) {
		next = LIST_NEXT(client, link);
		if (deadline_of(client) <= now && is_in_use(client))
			client->last_received_ns = now;
		if (deadline_of(client) > now) {
			watch_deadline(client);
			continue;
		}
		if (client->stalled_ns)
			report_problem(&server->dropped, "dropped", &client->peer.remote,
				       client->blocked ? "it does not read its replies" : "it left a frame unfinished");
		close_client(client);
	}
}

/* Answers whole frames while there is room for a reply. Returns whether it answered any. */
static bool serve_frames(struct client *client)
{
	struct tcp_server *server = client->server;
	struct reader input = reader_of(client->input, client->input_length);
	while (input.left && !client->closing && client->output_length <= sizeof(client->output) - TCP_MAX_FRAME) {
		size_t size = 0;
		struct error error;
		if (!server->protocol->measure(server->context, input, &size, &error)) {
			report_problem(&server->dropped, "dropped", &client->peer.remote, error.message);
			client->closing = true;
		}
		if (client->closing || !size || size > input.left)
			break;
		struct writer reply = writer_of(client->output + client->output_length, TCP_MAX_FRAME);
		client->closing =
			!server->protocol->serve(server->context, &client->peer, read_part(&input, size), &reply);
		client->output_length += reply.failed ? 0 : reply.length;
	}
	bool served = input.left < client->input_length;
	memmove(client->input, input.at, input.left);
	client->input_length = input.left;
	return served;
}

static bool flush(struct client *client)
{
	if (!client->output_length)
		return true;
	ssize_t sent = send(client->descriptor, client->output, client->output_length, MSG_NOSIGNAL);
	if (sent < 0)
		return errno_is_transient();
	client->output_length -= (size_t)sent;
	memmove(client->output, client->output + sent, client->output_length);
	return true;
}

static void set_blocked(struct client *client, bool blocked)
{
	client->blocked = blocked;
	watch_start(&client->watch, client->server->host->events, client->descriptor,
		    blocked ? WATCH_WRITABLE : WATCH_READABLE, blocked ? on_writable : on_readable, client);
}

static void make_progress(struct client *client)
{
	int64_t now = clock_monotonic_ns();
	bool was_waiting;
	do {
		if (serve_frames(client)) {
			client->last_received_ns = now;
			client->stalled_ns = 0;
			was_waiting = true;
		} else {
			was_waiting = client->output_length;
		}
		if (!flush(client) || (client->closing && !client->output_length)) {
			close_client(client);
			return;
		}
	} while (was_waiting && client->input_length && !client->output_length);
	if (client->blocked != (client->output_length > 0))
		set_blocked(client, !client->blocked);
	if (!client->input_length && !client->output_length)
		client->stalled_ns = 0;
	else if (!client->stalled_ns)
		client->stalled_ns = now;
	watch_deadline(client);
}

static void on_writable(void *context)
{
	make_progress(context);
}

static void on_readable(void *context)
{
	struct client *client = context;
	ssize_t size = recv(client->descriptor, client->input + client->input_length,
			    sizeof(client->input) - client->input_length, 0);
	if (size > 0) {
		client->input_length += (size_t)size;
		make_progress(client);
	} else if (!size || !errno_is_transient()) {
		close_client(client);
	}
}

static bool make_room(struct tcp_server *server)
{
	if (server->client_count < server->settings->max_clients)
		return true;
	struct client *client, *quietest = NULL;
	LIST_FOREACH(client, &server->clients, link)
		if ((!quietest || client->last_received_ns < quietest->last_received_ns) && !is_in_use(client))
			quietest = client;
	if (!quietest || clock_monotonic_ns() - quietest->last_received_ns < EVICTION_SILENCE_NS)
		return false;
	close_client(quietest);
	return true;
}

static void add_client(struct tcp_server *server, int descriptor, const union address *remote)
{
	struct client *client = memory_allocate(1, sizeof(*client));
	client->server = server;
	client->descriptor = descriptor;
	client->peer.remote = *remote;
	client->last_received_ns = clock_monotonic_ns();
	getsockname(descriptor, &client->peer.local.any, &(socklen_t){ sizeof(client->peer.local) });
	LIST_INSERT_HEAD(&server->clients, client, link);
	server->client_count++;
	set_blocked(client, false);
	watch_deadline(client);
}

static void accept_clients(void *context)
{
	struct tcp_server *server = context;
	for (int i = 0; i < ACCEPT_BATCH; i++) {
		union address remote;
		int descriptor = acceptor_take(&server->acceptor, &remote);
		if (descriptor < 0)
			return;
		if (make_room(server)) {
			add_client(server, descriptor, &remote);
			continue;
		}
		report_problem(&server->refused, "refused", &remote, "all connections are in use");
		close(descriptor);
	}
}

struct tcp_server *tcp_server_create(struct pss4k_host *host, const char *location, const union address *local,
				     const struct tcp_server_settings *settings, const struct tcp_protocol *protocol,
				     void *context, struct error *error)
{
	struct tcp_server *server = memory_allocate(1, sizeof(*server));
	*server = (struct tcp_server){
		host, settings, protocol, context, { &settings->allow, &server->refused, accept_clients, server }
	};
	timer_init(&server->timeout_timer, host->events, close_timed_out_clients, server);
	transient_diagnostic_init(&server->refused, host, &client_refused, location);
	transient_diagnostic_init(&server->dropped, host, &client_dropped, location);
	if (!acceptor_open(&server->acceptor, local, error)) {
		tcp_server_destroy(server);
		return NULL;
	}
	socket_set(server->acceptor.descriptor, SOL_SOCKET, SO_SNDBUF, KERNEL_BUFFER_SIZE);
	socket_set(server->acceptor.descriptor, SOL_SOCKET, SO_RCVBUF, KERNEL_BUFFER_SIZE);
	acceptor_start(&server->acceptor);
	return server;
}

void tcp_server_destroy(struct tcp_server *server)
{
	if (!server)
		return;
	for (struct client *client = LIST_FIRST(&server->clients), *next; client; client = next) {
		next = LIST_NEXT(client, link);
		close_client(client);
	}
	acceptor_close(&server->acceptor);
	transient_diagnostic_release(&server->dropped);
	transient_diagnostic_release(&server->refused);
	timer_release(&server->timeout_timer);
	free(server);
}

unsigned tcp_server_client_count(const struct tcp_server *server)
{
	return server->client_count;
}
