/* The EtherNet/IP section: an adapter on the event loop. */
#include <netinet/ip.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/transient_diagnostic.h"
#include "ethernetip/discovery.h"
#include "ethernetip/eds.h"
#include "ethernetip/session.h"

#define INTERFACE_REFRESH_NS SECONDS(5)

enum {
	PACKET_BATCHES = 8, /* enough for all that the socket holds */
	SCHEDULED_DSCP = 47 /* the standard's default for class 1 */
};

static const struct notice_kind {
	const char *verb;
	struct pss4k_diagnostic diagnostic;
} notice_kinds[NOTICE_COUNT] = {
	[NOTICE_REFUSED] = { "refused a connection from",
			     { "connection-refused", PSS4K_SEVERITY_WARNING,
			       "Set the scanner up from this project's EDS file. A connection's size includes 6 bytes of headers for outputs, and 2 for inputs." } },
	[NOTICE_MALFORMED] = { "ignored a message from",
			       { "message-ignored", PSS4K_SEVERITY_WARNING, "Check the sender's settings." } },
	[NOTICE_RESET] = { "closed all connections for",
			   { "reset", PSS4K_SEVERITY_INFO, "Scanners connect again by themselves." } },
};

struct ethernetip_section {
	struct adapter adapter;
	struct tcp_server *tcp;
	struct discovery *discovery;
	int io;
	struct watch io_watch;
	struct timer timer;
	struct transient_diagnostic notices[NOTICE_COUNT];
	bool is_reading_interfaces;
};

static void send_packet(void *context, const struct route *route, struct reader packet)
{
	struct ethernetip_section *section = context;
	section->adapter.counts.errors += !datagram_send(section->io, packet.at, packet.left, route);
}

static void notice(void *context, enum adapter_notice kind, const union address *peer, const char *text)
{
	char address[ADDRESS_TEXT_SIZE];
	transient_diagnostic_raise(&((struct ethernetip_section *)context)->notices[kind], "%s %s: %s",
				   notice_kinds[kind].verb, address_format(peer, address), text);
}

static void take_packet(void *context, struct reader packet, const struct route *route)
{
	struct adapter *adapter = context;
	if (allow_list_has(&adapter->settings->tcp.allow, &route->remote))
		adapter_consume(adapter, packet, &route->remote, route->arrived_ns);
}

static void read_packets(struct ethernetip_section *section)
{
	uint8_t bytes[IO_PACKET_MAX_SIZE + 1];
	for (int batch = 0; batch < PACKET_BATCHES; batch++)
		if (!datagrams_receive(section->io, bytes, sizeof(bytes), take_packet, &section->adapter))
			break;
}

/* What has arrived is read before any timeout is checked, so that a late loop does not count against a scanner. */
static void advance(void *context)
{
	struct ethernetip_section *section = context;
	int64_t now_ns = clock_monotonic_ns(), next_ns = adapter_produce(&section->adapter, now_ns);
	read_packets(section);
	timer_set(&section->timer, earlier(next_ns, adapter_supervise(&section->adapter, now_ns)));
}

static bool measure_message(UNUSED void *context, struct reader bytes, size_t *size, struct error *error)
{
	return encapsulation_measure(bytes, TCP_MAX_FRAME, size, error);
}

static bool serve_message(void *context, struct tcp_peer *peer, struct reader message, struct writer *reply)
{
	struct ethernetip_section *section = context;
	int64_t now_ns = clock_monotonic_ns();
	timer_set(&section->timer, earlier(section->timer.deadline_ns, now_ns)); /* it may bring a deadline forward */
	return session_serve(&section->adapter, peer, message, reply, now_ns);
}

static void end_session(void *context, struct tcp_peer *peer)
{
	session_end(&((struct ethernetip_section *)context)->adapter, peer);
}

static bool is_in_use(void *context, const struct tcp_peer *peer)
{
	return session_has_connections(&((struct ethernetip_section *)context)->adapter, peer);
}

struct interface_job {
	struct ethernetip_section *section;
	struct interfaces interfaces;
};

static void read_interfaces(void *job)
{
	interfaces_read(&((struct interface_job *)job)->interfaces);
}

static void on_interfaces_read(void *opaque, bool stopped)
{
	struct interface_job *job = opaque;
	if (!stopped) {
		job->section->adapter.interfaces = job->interfaces;
		job->section->is_reading_interfaces = false;
	}
	free(job);
}

static void refresh_interfaces(void *context)
{
	struct ethernetip_section *section = context;
	if (section->is_reading_interfaces)
		return;
	struct interface_job *job = memory_allocate(1, sizeof(*job));
	job->section = section;
	section->is_reading_interfaces = true;
	section->adapter.host->offload(section->adapter.host, read_interfaces, on_interfaces_read, job);
}

static bool open_sockets(struct ethernetip_section *section, struct error *error)
{
	static const struct tcp_protocol protocol = { measure_message, serve_message, end_session, is_in_use };
	const struct adapter_settings *settings = section->adapter.settings;
	struct pss4k_host *host = section->adapter.host;
	union address local;
	address_from_endpoint(&settings->listen, &local);
	section->tcp = tcp_server_create(host, "", &local, &section->adapter.tcp, &protocol, section, error);
	section->discovery = section->tcp ? discovery_create(&section->adapter, &local, error) : NULL;
	address_set_port(&local, (uint16_t)settings->io_port);
	section->io = section->discovery ? socket_open(&local, SOCKET_DATAGRAM, error) : -1;
	if (section->io < 0)
		return false;
	socket_set(section->io, IPPROTO_IP, IP_MULTICAST_TTL, (int)settings->ttl);
	socket_set(section->io, IPPROTO_IP, IP_TOS, SCHEDULED_DSCP << 2);
	watch_start(&section->io_watch, host->events, section->io, WATCH_READABLE, advance, section);
	return true;
}

static void stop(void *instance)
{
	struct ethernetip_section *section = instance;
	if (section->io >= 0)
		adapter_flush(&section->adapter);
	watch_stop(&section->io_watch);
	socket_close(&section->io);
	discovery_destroy(section->discovery);
	tcp_server_destroy(section->tcp);
	for (size_t i = 0; i < NOTICE_COUNT; i++)
		transient_diagnostic_release(&section->notices[i]);
	timer_release(&section->timer);
	adapter_release(&section->adapter);
	free(section);
}

static void *start(const void *settings, struct pss4k_host *host)
{
	static const struct adapter_events events = { send_packet, notice };
	struct ethernetip_section *section = memory_allocate(1, sizeof(*section));
	section->adapter = (struct adapter){ settings, host, &events, section, { settings, host }, arc4random() };
	section->adapter.tcp = section->adapter.settings->tcp;
	interfaces_read(&section->adapter.interfaces);
	timer_init(&section->timer, host->events, advance, section);
	for (size_t i = 0; i < NOTICE_COUNT; i++)
		transient_diagnostic_init(&section->notices[i], host, &notice_kinds[i].diagnostic, "");
	struct error error;
	if (!open_sockets(section, &error)) {
		host->refuse(host, "%s", error.message);
		stop(section);
		return NULL;
	}
	host->repeat(host, INTERFACE_REFRESH_NS, refresh_interfaces, section);
	return section;
}

static void report(void *instance, struct pss4k_status *status)
{
	static const char *const outputs[] = { "none yet", "valid", "idle", "lost" };
	const struct ethernetip_section *section = instance;
	const struct adapter *adapter = &section->adapter;
	enum receive_state state = adapter->assemblies.state;
	char detail[160];
	snprintf(detail, sizeof(detail), "%s, %u class 1 and %u class 3 connections, scanner data %s",
		 adapter->settings->listen.host, adapter_io_count(adapter), adapter_count(adapter, CONNECTION_EXPLICIT),
		 outputs[state]);
	struct pss4k_link link = adapter->counts;
	link.name = "Adapter";
	link.detail = detail;
	if (state == RECEIVE_IDLE || state == RECEIVE_LOST)
		link.state = PSS4K_LINK_FAULTY;
	else
		link.state = adapter_io_count(adapter) || tcp_server_client_count(section->tcp) ? PSS4K_LINK_UP
												: PSS4K_LINK_WAITING;
	status->add_link(status, &link);
}

static const struct pss4k_file *const files[] = { &eds_file, NULL };

PSS4K_PLUGIN(.name = "EtherNetIP", .summary = "An EtherNet/IP adapter", .settings = adapter_setting_table,
	     .settings_size = sizeof(struct adapter_settings), .describe = adapter_describe, .start = start,
	     .stop = stop, .report = report, .files = files);
