#include "udp/connection.h"

#include <errno.h>
#include <stdlib.h>

#include "common/resolver.h"
#include "common/transient_diagnostic.h"
#include "udp/inbox.h"
#include "udp/port.h"

#define LOOKUP_INTERVAL_NS SECONDS(5)

static const struct pss4k_diagnostic partner_lost = {
	"partner-lost", PSS4K_SEVERITY_WARNING,
	"Check the partner and the network, or raise 'timeout' if it sends less often."
};
static const struct pss4k_diagnostic send_failed = {
	"send-failed", PSS4K_SEVERITY_WARNING,
	"Check 'remote', and that the network interface is up and has a route to it."
};
static const struct pss4k_diagnostic short_telegram = { "short-telegram", PSS4K_SEVERITY_WARNING,
							"Give both partners the same length." };
static const struct pss4k_diagnostic fifo_filling = {
	"fifo-filling", PSS4K_SEVERITY_WARNING,
	"The program takes one telegram in each cycle: shorten its cycle, or send less often."
};
static const struct pss4k_diagnostic fifo_overflow = {
	"fifo-overflow", PSS4K_SEVERITY_ERROR, "Raise 'fifo_size', shorten the program's cycle, or send less often."
};

struct udp_connection {
	const struct udp_connection_settings *settings;
	struct pss4k_host *host;
	struct port port;
	struct watch watch;
	struct resolver *resolver;
	struct timer cycle, expiry, lookup;
	struct transient_diagnostic too_short, filling, overflow;
	struct inbox inbox;
	struct route partner; /* the last sender */
	bool has_partner, lost, unsendable;
	int64_t due_ns;
	uint32_t kernel_drops;
	uint8_t last_sent[UDP_MAX_LENGTH];
	struct pss4k_link counts;
};

/* The initiator rule: without a whole remote address, the last sender supplies what is missing. */
static bool find_target(const struct udp_connection *connection, struct route *target)
{
	const struct udp_connection_settings *settings = connection->settings;
	const union address *remote = resolver_address(connection->resolver);
	if (!remote || (!udp_is_initiator(settings) && !connection->has_partner))
		return false;
	*target = udp_is_initiator(settings) ? (struct route){ .local = connection->port.interface }
					     : connection->partner;
	if (endpoint_has_host(&settings->remote))
		target->remote = *remote;
	address_set_port(&target->remote,
			 settings->remote.port ? settings->remote.port : address_port(&connection->partner.remote));
	return true;
}

static void set_send_failure(struct udp_connection *connection, const char *reason)
{
	const struct udp_connection_settings *settings = connection->settings;
	struct pss4k_host *host = connection->host;
	if (reason)
		host->raise(host, &send_failed, settings->name, "cannot reach %s:%u: %s", settings->remote.host,
			    settings->remote.port, reason);
	else if (connection->unsendable)
		host->clear(host, &send_failed, settings->name);
	connection->unsendable = reason;
}

static void send_outputs(struct udp_connection *connection)
{
	const struct send_settings *send = connection->settings->send;
	struct route target;
	if (!find_target(connection, &target))
		return;
	memcpy(connection->last_sent, connection->host->fetch(connection->host, send->area).data, (size_t)send->length);
	bool sent = datagram_send(connection->port.descriptor, connection->last_sent, (size_t)send->length, &target);
	set_send_failure(connection, sent ? NULL : strerror(errno));
	connection->counts.sent += sent;
	connection->counts.errors += !sent;
}

static void on_cycle(void *context)
{
	struct udp_connection *connection = context;
	send_outputs(connection);
	connection->due_ns = next_period(connection->due_ns, connection->settings->cycle_ns, clock_monotonic_ns());
	timer_set(&connection->cycle, connection->due_ns);
}

static void expire(void *context)
{
	struct udp_connection *connection = context;
	const struct udp_connection_settings *settings = connection->settings;
	char time[DURATION_TEXT_SIZE], partner[ADDRESS_TEXT_SIZE];
	connection->has_partner = false;
	connection->lost = true;
	inbox_expire(&connection->inbox);
	connection->host->raise(connection->host, &partner_lost, settings->name,
				"no telegram from %s for %s, so the received data is invalid",
				address_format(&connection->partner.remote, partner),
				duration_format(settings->timeout_ns, time));
}

static bool is_from_partner(const struct udp_connection *connection, const struct route *route)
{
	const struct udp_connection_settings *settings = connection->settings;
	const union address *remote = resolver_address(connection->resolver);
	if (!allow_list_has(&settings->allow, &route->remote) || !port_is_for_interface(&connection->port, route))
		return false;
	if (connection->port.cast != CAST_UNICAST)
		return settings->loopback || !settings->send || !port_is_own(&connection->port, route);
	return !endpoint_has_host(&settings->remote) || (remote && address_same_host(remote, &route->remote));
}

static void note_partner(struct udp_connection *connection, const struct route *route)
{
	const struct udp_connection_settings *settings = connection->settings;
	connection->counts.received++;
	connection->partner = *route;
	connection->has_partner = true;
	if (connection->lost)
		connection->host->clear(connection->host, &partner_lost, settings->name);
	connection->lost = false;
	if (settings->timeout_ns)
		timer_postpone(&connection->expiry, settings->timeout_ns);
}

static void note_overflow(struct udp_connection *connection, uint32_t count)
{
	connection->counts.errors += count;
	transient_diagnostic_raise(&connection->overflow, "FIFO overflow: telegrams are lost");
}

static void take_telegram(void *context, struct reader telegram, const struct route *route)
{
	struct udp_connection *connection = context;
	if (!is_from_partner(connection, route))
		return;
	enum inbox_result result = inbox_put(&connection->inbox, telegram,
					     end_of_timeout(route->arrived_ns, connection->settings->timeout_ns));
	if (result == INBOX_TOO_SHORT) {
		char sender[ADDRESS_TEXT_SIZE];
		connection->counts.errors++;
		transient_diagnostic_raise(&connection->too_short,
					   "ignored a short telegram from %s: it has %zu bytes, not %d",
					   address_format(&route->remote, sender), telegram.left,
					   (int)connection->settings->receive->length);
		return;
	}
	note_partner(connection, route);
	if (result == INBOX_NEARLY_FULL)
		transient_diagnostic_raise(&connection->filling, "the FIFO is more than three quarters full");
	else if (result == INBOX_FULL)
		note_overflow(connection, 1);
}

static void on_readable(void *context)
{
	struct udp_connection *connection = context;
	uint8_t bytes[UDP_MAX_LENGTH];
	datagrams_receive(connection->port.descriptor, bytes, sizeof(bytes), take_telegram, connection);
	uint32_t drops = connection->settings->receive->fifo ? port_drops(&connection->port) : 0;
	if (drops != connection->kernel_drops)
		note_overflow(connection, drops - connection->kernel_drops);
	connection->kernel_drops = drops;
}

static void look_up(void *context)
{
	struct udp_connection *connection = context;
	if (!resolver_address(connection->resolver) || connection->lost || connection->unsendable)
		resolver_advance(connection->resolver);
	timer_set_after(&connection->lookup, LOOKUP_INTERVAL_NS);
}

static void on_resolved(void *context)
{
	struct udp_connection *connection = context;
	set_send_failure(connection,
			 resolver_address(connection->resolver) ? NULL : resolver_failure(connection->resolver));
}

static void start_receiving(struct udp_connection *connection)
{
	struct pss4k_host *host = connection->host;
	const char *name = connection->settings->name;
	inbox_init(&connection->inbox, connection->settings->receive, host);
	transient_diagnostic_init(&connection->too_short, host, &short_telegram, name);
	transient_diagnostic_init(&connection->filling, host, &fifo_filling, name);
	transient_diagnostic_init(&connection->overflow, host, &fifo_overflow, name);
	timer_init(&connection->expiry, host->events, expire, connection);
	watch_start(&connection->watch, host->events, connection->port.descriptor, WATCH_READABLE, on_readable,
		    connection);
}

struct udp_connection *udp_connection_create(const struct udp_connection_settings *settings, struct pss4k_host *host,
					     struct error *error)
{
	struct udp_connection *connection = memory_allocate(1, sizeof(*connection));
	connection->settings = settings;
	connection->host = host;
	if (!port_open(&connection->port, settings, error)) {
		error_prefix(error, "connection '%s'", settings->name);
		udp_connection_destroy(connection);
		return NULL;
	}
	connection->resolver =
		resolver_create(host, &settings->remote, connection->port.family, on_resolved, connection);
	timer_init(&connection->lookup, host->events, look_up, connection);
	if (!resolver_address(connection->resolver))
		look_up(connection);
	if (settings->receive)
		start_receiving(connection);
	if (settings->send) {
		connection->due_ns = clock_monotonic_ns() + earlier(settings->cycle_ns, SECONDS(1));
		timer_init(&connection->cycle, host->events, on_cycle, connection);
		timer_set(&connection->cycle, connection->due_ns);
	}
	return connection;
}

void udp_connection_destroy(struct udp_connection *connection)
{
	if (connection->counts.sent)
		send_outputs(connection);
	timer_release(&connection->cycle);
	watch_stop(&connection->watch);
	timer_release(&connection->expiry);
	transient_diagnostic_release(&connection->overflow);
	transient_diagnostic_release(&connection->filling);
	transient_diagnostic_release(&connection->too_short);
	inbox_release(&connection->inbox);
	timer_release(&connection->lookup);
	resolver_destroy(connection->resolver);
	socket_close(&connection->port.descriptor);
	free(connection);
}

void udp_connection_notify(struct udp_connection *connection, uint32_t area)
{
	const struct send_settings *send = connection->settings->send;
	const struct receive_settings *receive = connection->settings->receive;
	if (receive && receive->area == area)
		inbox_consumed(&connection->inbox);
	else if (send && send->area == area &&
		 memcmp(connection->last_sent, connection->host->fetch(connection->host, area).data,
			(size_t)send->length) != 0)
		send_outputs(connection);
}

void udp_connection_report(const struct udp_connection *connection, struct pss4k_status *status)
{
	char partner[ADDRESS_TEXT_SIZE];
	struct pss4k_link link = connection->counts;
	link.name = connection->settings->name;
	link.state = (connection->settings->receive ? link.received : link.sent) ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	link.detail = connection->has_partner ? address_format(&connection->partner.remote, partner) : NULL;
	if (connection->lost || connection->unsendable) {
		link.state = PSS4K_LINK_FAULTY;
		link.detail = connection->unsendable ? "cannot reach the partner" : "the partner is silent";
	}
	status->add_link(status, &link);
}
