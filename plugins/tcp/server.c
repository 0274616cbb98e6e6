/* Waits for a stream's partner, and serves one at a time. */
#include "common/acceptor.h"
#include "tcp/stream.h"

#define LISTEN_RETRY_NS SECONDS(1)
#define START_UP_NS SECONDS(10)

static const struct pss4k_diagnostic listen_failed = { "listen-failed", PSS4K_SEVERITY_ERROR,
						       "Check the address and the port; they are tried each second." };
static const struct pss4k_diagnostic client_refused = {
	"client-refused", PSS4K_SEVERITY_WARNING,
	"Give each partner a connection and a port of its own, and check 'allow'."
};

struct server {
	struct stream stream;
	struct acceptor acceptor;
	struct transient_diagnostic refused;
	bool is_listening;
	struct timer listen, start_up;
};

/* A partner that was switched off has not closed its old connection, so its new one takes the place. */
static void on_arrival(void *context)
{
	struct server *server = context;
	struct stream *stream = &server->stream;
	union address partner;
	int descriptor = acceptor_take(&server->acceptor, &partner);
	if (descriptor < 0)
		return;
	stream_read(stream);
	if (stream->descriptor >= 0 && !stream->has_input_ended && !address_same_host(&partner, &stream->partner)) {
		char refused[ADDRESS_TEXT_SIZE], present[ADDRESS_TEXT_SIZE];
		transient_diagnostic_raise(&server->refused, "refused %s: %s is connected already",
					   address_format(&partner, refused),
					   address_format(&stream->partner, present));
		socket_close(&descriptor);
		return;
	}
	timer_set(&server->start_up, NEVER);
	if (stream->settings->on_demand)
		acceptor_pause(&server->acceptor);
	stream_open(stream, descriptor, &partner);
}

static void open_port(void *context)
{
	struct server *server = context;
	struct stream *stream = &server->stream;
	const char *name = stream->settings->telegrams.name;
	union address local;
	server->is_listening = address_from_local(&stream->settings->listen, &local, &stream->failure) &&
			       acceptor_open(&server->acceptor, &local, &stream->failure);
	if (!server->is_listening) {
		stream->host->raise(stream->host, &listen_failed, name, "%s", stream->failure.message);
		timer_set_after(&server->listen, LISTEN_RETRY_NS);
		return;
	}
	stream->failure.message[0] = '\0';
	stream->host->clear(stream->host, &listen_failed, name);
	acceptor_start(&server->acceptor);
	if (!stream->settings->on_demand)
		timer_set_after(&server->start_up, START_UP_NS);
}

static void miss_partner(void *context)
{
	struct stream *stream = context;
	stream_fail(stream, "no partner has connected to port %u", stream->settings->listen.port);
}

static void reconnect(struct stream *stream)
{
	acceptor_start(&((struct server *)stream)->acceptor);
}

static void start(struct stream *stream)
{
	struct server *server = (struct server *)stream;
	server->acceptor = (struct acceptor){ &stream->settings->allow, &server->refused, on_arrival, server };
	transient_diagnostic_init(&server->refused, stream->host, &client_refused, stream->settings->telegrams.name);
	timer_init(&server->listen, stream->host->events, open_port, server);
	timer_init(&server->start_up, stream->host->events, miss_partner, stream);
	open_port(server);
}

static void stop(struct stream *stream)
{
	struct server *server = (struct server *)stream;
	if (server->is_listening)
		acceptor_close(&server->acceptor);
	timer_release(&server->start_up);
	timer_release(&server->listen);
	transient_diagnostic_release(&server->refused);
}

const struct role server_role = { sizeof(struct server), start, stop, reconnect };
