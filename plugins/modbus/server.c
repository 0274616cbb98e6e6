#include "modbus/server.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/incident.h"
#include "common/socket.h"
#include "modbus/responder.h"
#include "modbus/rtu_line.h"

#define LOCATION "Server"

static const struct pss4k_diagnostic write_timeout = {
	"write-timeout", PSS4K_SEVERITY_WARNING,
	"Check the client and the network. Each value is valid again once it has been written again."
};
static const struct pss4k_diagnostic frame_ignored = {
	"frame-ignored", PSS4K_SEVERITY_WARNING,
	"Check the client's protocol and the allow-list; on a serial line, the baud rate, parity and wiring."
};
static const struct pss4k_diagnostic line_lost = { "line-lost", PSS4K_SEVERITY_ERROR,
						   "Check that the port exists, and that pss4kd may open it." };

struct server {
	const struct server_settings *settings;
	struct pss4k_host *host;
	struct responder responder;
	struct tcp_server *tcp;
	int datagrams;
	struct watch datagram_watch;
	struct rtu_line *line;
	struct incident ignored;
	struct timer expiry;
	int64_t written_ns;
	bool expired;
	struct pss4k_link counts;
};

static void check_expiry(void *context)
{
	struct server *server = context;
	int64_t timeout_ns = server->settings->write_timeout_ns;
	if (clock_monotonic_ns() < server->written_ns + timeout_ns) {
		timer_set(&server->expiry, server->written_ns + timeout_ns);
		return;
	}
	char text[DURATION_TEXT_SIZE];
	server->expired = true;
	responder_expire(&server->responder);
	server->host->raise(server->host, &write_timeout, LOCATION,
			    "no client has written for %s, so the written data is invalid",
			    duration_format(timeout_ns, text));
}

static void note_write(struct server *server)
{
	server->written_ns = clock_monotonic_ns();
	server->expired = false;
	server->host->clear(server->host, &write_timeout, LOCATION);
	if (server->expiry.deadline_ns == NEVER)
		timer_set(&server->expiry, server->written_ns + server->settings->write_timeout_ns);
}

static struct frame answer(struct server *server, const struct frame *request, bool long_frames, struct writer *pdu)
{
	uint64_t writes = server->responder.writes;
	server->counts.errors += responder_answer(&server->responder, request->pdu, long_frames, pdu) != 0;
	if (server->settings->write_timeout_ns && server->responder.writes != writes)
		note_write(server);
	return (struct frame){ request->transaction, request->unit, reader_of(pdu->bytes, pdu->length) };
}

static bool answer_mbap(struct server *server, struct reader bytes, struct writer *output, struct error *error)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct frame frame;
	if (!mbap_decode(bytes, server->settings->long_frames, &frame, error))
		return false;
	if (responder_has_unit(&server->responder, frame.unit)) {
		frame = answer(server, &frame, server->settings->long_frames, &pdu);
	} else {
		exception_encode(read_u8(&frame.pdu), MODBUS_EXCEPTION_GATEWAY_TARGET, &pdu);
		frame.pdu = reader_of(buffer, pdu.length);
		server->counts.errors++;
	}
	mbap_encode(&frame, output);
	server->counts.received++;
	server->counts.sent++;
	return true;
}

static bool measure_stream(void *context, struct reader bytes, size_t *size, struct error *error)
{
	struct server *server = context;
	bool is_frame = mbap_measure(bytes, server->settings->long_frames, size, error);
	server->counts.errors += !is_frame;
	return is_frame;
}

static bool serve_stream(void *context, UNUSED struct tcp_peer *peer, struct reader frame, struct writer *reply)
{
	return answer_mbap(context, frame, reply, NULL);
}

static bool serve_datagram(struct server *server, struct reader bytes, const struct route *route, struct error *error)
{
	uint8_t buffer[MBAP_MAX_LENGTH];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	if (!allow_list_has(&server->settings->tcp.allow, &route->remote))
		return error_set(error, "it is not on the allow-list");
	/* Answering an exception could set two servers answering each other for ever. */
	if (bytes.left > MBAP_HEADER_LENGTH && bytes.at[MBAP_HEADER_LENGTH] & EXCEPTION_FLAG)
		return error_set(error, "it is a reply");
	if (!answer_mbap(server, bytes, &reply, error))
		return false;
	datagram_send(server->datagrams, buffer, reply.length, route);
	return true;
}

static void on_datagrams(void *context)
{
	struct server *server = context;
	for (int i = 0; i < DATAGRAM_BATCH; i++) {
		uint8_t bytes[MBAP_MAX_LENGTH + 1];
		struct route route;
		struct error error;
		ssize_t size = datagram_receive(server->datagrams, bytes, sizeof(bytes), &route);
		if (size < 0)
			return;
		if (serve_datagram(server, reader_of(bytes, (size_t)size), &route, &error))
			continue;
		char text[ADDRESS_TEXT_SIZE];
		server->counts.errors++;
		incident_raise(&server->ignored, "ignored a datagram from %s: %s", address_format(&route.remote, text),
			       error.message);
	}
}

static void on_line_frame(void *context, const struct frame *request)
{
	struct server *server = context;
	if (!request) {
		server->counts.errors++;
		incident_raise(&server->ignored, "ignored a damaged frame on %s", server->settings->serial->port);
		return;
	}
	bool broadcast = request->unit == MODBUS_BROADCAST_ADDRESS;
	if ((!broadcast && !responder_has_unit(&server->responder, request->unit)) ||
	    request->pdu.at[0] & EXCEPTION_FLAG)
		return;
	uint8_t buffer[MODBUS_MAX_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct frame reply = answer(server, request, false, &pdu);
	server->counts.received++;
	server->counts.sent += !broadcast;
	if (!broadcast)
		rtu_line_send(server->line, &reply);
}

static const char *line_failure(const struct server *server)
{
	return server->line ? serial_failure(rtu_line_serial(server->line)) : NULL;
}

static void on_line_change(void *context)
{
	struct server *server = context;
	if (line_failure(server))
		server->host->raise(server->host, &line_lost, LOCATION, "%s", line_failure(server));
	else
		server->host->clear(server->host, &line_lost, LOCATION);
}

static bool open_network(struct server *server, struct error *error)
{
	static const struct tcp_protocol protocol = { measure_stream, serve_stream };
	const struct server_settings *settings = server->settings;
	union address local;
	if (!address_from_endpoint(&settings->listen, &local))
		return error_set(error, "cannot listen on %s: this host has no such interface", settings->listen.host);
	if (settings->transport != TRANSPORT_UDP) {
		server->tcp =
			tcp_server_create(server->host, LOCATION, &local, &settings->tcp, &protocol, server, error);
		if (!server->tcp)
			return false;
	}
	if (settings->transport == TRANSPORT_TCP)
		return true;
	server->datagrams = socket_open(&local, SOCKET_DATAGRAM, error);
	if (server->datagrams < 0)
		return false;
	watch_start(&server->datagram_watch, server->host->events, server->datagrams, WATCH_READABLE, on_datagrams,
		    server);
	return true;
}

struct server *server_create(const struct server_settings *settings, struct pss4k_host *host, struct error *error)
{
	static const struct rtu_events line_events = { request_measure, on_line_frame, on_line_change };
	struct server *server = memory_allocate(1, sizeof(*server));
	*server = (struct server){ .settings = settings, .host = host, .datagrams = -1 };
	responder_init(&server->responder, settings, host);
	incident_init(&server->ignored, host, &frame_ignored, LOCATION);
	timer_init(&server->expiry, host->events, check_expiry, server);
	if (settings->listen.host && !open_network(server, error)) {
		server_destroy(server);
		return NULL;
	}
	if (settings->serial) {
		server->line = rtu_line_create(host->events, settings->serial, &line_events, server);
		on_line_change(server);
	}
	return server;
}

void server_destroy(struct server *server)
{
	if (!server)
		return;
	rtu_line_destroy(server->line);
	watch_stop(&server->datagram_watch);
	socket_close(&server->datagrams);
	tcp_server_destroy(server->tcp);
	timer_release(&server->expiry);
	incident_release(&server->ignored);
	responder_release(&server->responder);
	free(server);
}

void server_report(const struct server *server, struct pss4k_status *status)
{
	const struct server_settings *settings = server->settings;
	unsigned clients = server->tcp ? tcp_server_client_count(server->tcp) : 0;
	char detail[256];
	if (server->tcp)
		snprintf(detail, sizeof(detail), "%s:%u, %u client%s", settings->listen.host, settings->listen.port,
			 clients, clients == 1 ? "" : "s");
	else if (settings->listen.host)
		snprintf(detail, sizeof(detail), "%s:%u", settings->listen.host, settings->listen.port);
	else
		snprintf(detail, sizeof(detail), "%s", settings->serial->port);
	struct pss4k_link link = server->counts;
	link.name = LOCATION;
	link.detail = line_failure(server) ? line_failure(server) : detail;
	if (line_failure(server) || server->expired)
		link.state = PSS4K_LINK_FAULTY;
	else
		link.state = clients || (!server->tcp && link.received) ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	status->add_link(status, &link);
}
