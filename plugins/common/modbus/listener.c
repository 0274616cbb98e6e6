#include "common/modbus/listener.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/modbus/request_framer.h"
#include "common/modbus/server_line.h"
#include "common/socket.h"
#include "common/transient_diagnostic.h"

static const struct pss4k_diagnostic frame_ignored = {
	"frame-ignored", PSS4K_SEVERITY_WARNING,
	"Check the client's protocol and the allow-list; on a serial line, the baud rate, parity and wiring."
};

const struct pss4k_diagnostic line_echo = {
	"line-echo", PSS4K_SEVERITY_WARNING,
	"Switch the adapter's echo off, or set 'echo: true' under 'serial'. An echo can pass for a write's confirmation."
};

struct listener {
	bool is_own[UINT8_MAX + 1]; /* by unit */
	struct listener_settings settings;
	struct pss4k_host *host;
	listener_answer *answer;
	void *context;
	struct tcp_server *tcp;
	int datagrams;
	struct watch datagram_watch;
	struct server_line *line;
	struct transient_diagnostic ignored, echo;
	struct pss4k_link counts;
};

static void list_units(struct listener *listener)
{
	const struct pss4k_list *units = &listener->settings.units;
	memset(listener->is_own, !units->count, sizeof(listener->is_own));
	for (size_t i = 0; i < units->count; i++)
		listener->is_own[((const int64_t *)units->items)[i]] = true;
	listener->is_own[MODBUS_BROADCAST_ADDRESS] = true;
}

static struct frame answer(struct listener *listener, const struct frame *request, bool long_frames, struct writer *pdu)
{
	listener->counts.errors += listener->answer(listener->context, request->pdu, long_frames, pdu) != 0;
	return (struct frame){ request->transaction, request->unit, reader_of(pdu->bytes, pdu->length) };
}

static bool answer_mbap(struct listener *listener, struct reader bytes, struct writer *output, struct error *error)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct frame frame;
	if (!mbap_decode(bytes, listener->settings.long_frames, &frame, error))
		return false;
	/* On a network, 255 and 0 mean the device itself. */
	if (listener->is_own[frame.unit] || frame.unit == MODBUS_TCP_SLAVE) {
		frame = answer(listener, &frame, listener->settings.long_frames, &pdu);
	} else {
		exception_encode(read_u8(&frame.pdu), MODBUS_EXCEPTION_GATEWAY_TARGET, &pdu);
		frame.pdu = reader_of(buffer, pdu.length);
		listener->counts.errors++;
	}
	mbap_encode(&frame, output);
	listener->counts.received++;
	listener->counts.sent++;
	return true;
}

/* As on a serial line, another unit and a broadcast get no reply. */
static bool answer_unit(struct listener *listener, struct frame *frame, struct writer *pdu)
{
	if (!listener->is_own[frame->unit] || frame->pdu.at[0] & EXCEPTION_FLAG)
		return false;
	*frame = answer(listener, frame, false, pdu);
	listener->counts.received++;
	listener->counts.sent += frame->unit != MODBUS_BROADCAST_ADDRESS;
	return frame->unit != MODBUS_BROADCAST_ADDRESS;
}

static bool answer_network(struct listener *listener, struct reader bytes, struct writer *output, struct error *error)
{
	enum framing framing = listener->settings.network_framing;
	if (framing == FRAMING_MBAP)
		return answer_mbap(listener, bytes, output, error);
	uint8_t decoded[MODBUS_RTU_MAX_ADU_LENGTH], buffer[MODBUS_MAX_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct frame frame;
	if (!(framing == FRAMING_RTU ? rtu_decode(bytes, &frame) : ascii_decode(bytes, decoded, &frame)))
		return error_set(error, "it is no frame with 'framing: %s'", framing_names[framing]);
	if (answer_unit(listener, &frame, &pdu))
		frame_encode(framing, &frame, output);
	return true;
}

static bool measure_stream(void *context, struct reader bytes, size_t *size, struct error *error)
{
	struct listener *listener = context;
	enum framing framing = listener->settings.network_framing;
	bool is_frame = framing == FRAMING_MBAP ? mbap_measure(bytes, listener->settings.long_frames, size, error)
						: request_measure_stream(framing, bytes, size, error);
	listener->counts.errors += !is_frame;
	return is_frame;
}

static bool serve_stream(void *context, UNUSED struct tcp_peer *peer, struct reader frame, struct writer *reply)
{
	return answer_network(context, frame, reply, NULL);
}

static bool serve_datagram(struct listener *listener, struct reader bytes, const struct route *route,
			   struct error *error)
{
	uint8_t buffer[MBAP_MAX_LENGTH];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	if (!allow_list_has(&listener->settings.tcp.allow, &route->remote))
		return error_set(error, "it is not on the allow-list");
	/* Answering an exception could set two servers answering each other for ever. */
	if (listener->settings.network_framing == FRAMING_MBAP && bytes.left > MBAP_HEADER_LENGTH &&
	    bytes.at[MBAP_HEADER_LENGTH] & EXCEPTION_FLAG)
		return error_set(error, "it is a reply");
	if (!answer_network(listener, bytes, &reply, error))
		return false;
	if (reply.length)
		datagram_send(listener->datagrams, buffer, reply.length, route);
	return true;
}

static void take_datagram(void *context, struct reader datagram, const struct route *route)
{
	struct listener *listener = context;
	struct error error;
	if (serve_datagram(listener, datagram, route, &error))
		return;
	char text[ADDRESS_TEXT_SIZE];
	listener->counts.errors++;
	transient_diagnostic_raise(&listener->ignored, "ignored a datagram from %s: %s",
				   address_format(&route->remote, text), error.message);
}

static void on_datagrams(void *context)
{
	struct listener *listener = context;
	uint8_t bytes[MBAP_MAX_LENGTH + 1];
	datagrams_receive(listener->datagrams, bytes, sizeof(bytes), take_datagram, listener);
}

static void on_line_request(void *context, const struct frame *request)
{
	struct listener *listener = context;
	uint8_t buffer[MODBUS_MAX_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct frame frame = *request;
	if (answer_unit(listener, &frame, &pdu))
		server_line_send(listener->line, &frame);
}

static void on_line_damage(void *context)
{
	struct listener *listener = context;
	listener->counts.errors++;
	transient_diagnostic_raise(&listener->ignored, "ignored a damaged frame on %s",
				   listener->settings.serial->port);
}

static void on_line_echo(void *context)
{
	struct listener *listener = context;
	transient_diagnostic_raise(&listener->echo, "the server's own replies come back as an echo on %s",
				   listener->settings.serial->port);
}

static const char *line_failure(const struct listener *listener)
{
	return listener->line ? serial_failure(server_line_serial(listener->line)) : NULL;
}

static void on_line_change(void *context)
{
	struct listener *listener = context;
	serial_diagnose(server_line_serial(listener->line), listener->host, listener->settings.location);
}

static bool open_network(struct listener *listener, struct error *error)
{
	static const struct tcp_protocol protocol = { measure_stream, serve_stream };
	const struct listener_settings *settings = &listener->settings;
	union address local;
	if (!address_from_local(&settings->listen, &local, error))
		return false;
	if (settings->transport != TRANSPORT_UDP) {
		listener->tcp = tcp_server_create(listener->host, listener->settings.location, &local, &settings->tcp,
						  &protocol, listener, error);
		if (!listener->tcp)
			return false;
	}
	if (settings->transport == TRANSPORT_TCP)
		return true;
	listener->datagrams = socket_open(&local, SOCKET_DATAGRAM, error);
	if (listener->datagrams < 0)
		return false;
	watch_start(&listener->datagram_watch, listener->host->events, listener->datagrams, WATCH_READABLE,
		    on_datagrams, listener);
	return true;
}

struct listener *listener_create(const struct listener_settings *settings, struct pss4k_host *host,
				 listener_answer *handler, void *context, struct error *error)
{
	static const struct server_line_events line_events = { on_line_request, on_line_damage, on_line_echo,
							       on_line_change };
	struct listener *listener = memory_allocate(1, sizeof(*listener));
	*listener = (struct listener){ .settings = *settings, host, handler, context, .datagrams = -1 };
	list_units(listener);
	transient_diagnostic_init(&listener->echo, host, &line_echo, settings->location);
	transient_diagnostic_init(&listener->ignored, host, &frame_ignored, settings->location);
	if (settings->listen.host && !open_network(listener, error)) {
		listener_destroy(listener);
		return NULL;
	}
	if (settings->serial) {
		listener->line = server_line_create(host->events, settings->serial, settings->line_framing,
						    listener->is_own, &line_events, listener);
		on_line_change(listener);
	}
	return listener;
}

void listener_destroy(struct listener *listener)
{
	if (!listener)
		return;
	server_line_destroy(listener->line);
	watch_stop(&listener->datagram_watch);
	socket_close(&listener->datagrams);
	tcp_server_destroy(listener->tcp);
	transient_diagnostic_release(&listener->ignored);
	transient_diagnostic_release(&listener->echo);
	free(listener);
}

void listener_report(const struct listener *listener, bool faulty, struct pss4k_status *status)
{
	const struct listener_settings *settings = &listener->settings;
	unsigned clients = listener->tcp ? tcp_server_client_count(listener->tcp) : 0;
	char detail[256];
	if (listener->tcp)
		snprintf(detail, sizeof(detail), "%s:%u, %u client%s", settings->listen.host, settings->listen.port,
			 clients, clients == 1 ? "" : "s");
	else if (settings->listen.host)
		snprintf(detail, sizeof(detail), "%s:%u", settings->listen.host, settings->listen.port);
	else
		snprintf(detail, sizeof(detail), "%s", settings->serial->port);
	struct pss4k_link link = listener->counts;
	link.name = listener->settings.location;
	link.detail = line_failure(listener) ? line_failure(listener) : detail;
	if (line_failure(listener) || faulty)
		link.state = PSS4K_LINK_FAULTY;
	else
		link.state = clients || (!listener->tcp && link.received) ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	status->add_link(status, &link);
}

void listener_check_endpoint(struct pss4k_layout *layout, const struct pss4k_endpoint *listen)
{
	if (address_check_local(layout, listen) && !listen->port)
		layout->error(layout, listen, "a server needs a port from 1 to 65535");
}
