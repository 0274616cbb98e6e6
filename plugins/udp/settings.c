#include "udp/settings.h"

#include <string.h>

#include "base/clock.h"
#include "common/byte_array.h"
#include "common/counter.h"

#define LENGTH_SETTING(owner)                                                                     \
	PSS4K_INTEGER("length", owner, length, .required = true, .min = 1, .max = UDP_MAX_LENGTH, \
		      .help = "The bytes of a telegram.")

static const struct pss4k_setting send_table[] = {
	LENGTH_SETTING(struct send_settings),
	PSS4K_BOOLEAN("on_change", struct send_settings, on_change, .help = "Also sends as soon as the data changes."),
	{ 0 },
};

static const struct pss4k_setting receive_table[] = {
	LENGTH_SETTING(struct receive_settings),
	PSS4K_BOOLEAN("fifo", struct receive_settings, fifo,
		      .help = "Queues telegrams, so that the program sees each one."),
	PSS4K_INTEGER("fifo_size", struct receive_settings, fifo_size, .fallback = "256", .min = 1, .max = 16384,
		      .help = "The telegrams that the FIFO holds."),
	{ 0 },
};

static const struct pss4k_setting connection_table[] = {
	PSS4K_ENDPOINT("local", struct udp_connection_settings, local, .fallback = ":0",
		       .help = "This device's address and port; port 0 takes a free one."),
	PSS4K_ENDPOINT(
		"remote", struct udp_connection_settings, remote, .fallback = ":0",
		.help = "The partner, a broadcast address or a multicast group; 0.0.0.0 and port 0 stand for any."),
	PSS4K_GROUP("send", struct udp_connection_settings, send, send_table, .help = "What is sent."),
	PSS4K_GROUP("receive", struct udp_connection_settings, receive, receive_table, .help = "What is received."),
	PSS4K_DURATION("cycle", struct udp_connection_settings, cycle_ns, .fallback = "100ms", .min = MS(1),
		       .max = DAYS(1), .help = "The time from one sent telegram to the next."),
	PSS4K_DURATION("timeout", struct udp_connection_settings, timeout_ns, .fallback = "2s", .max = DAYS(1),
		       .help = "Received data turns invalid after this long without a telegram; 0 never does."),
	PSS4K_BOOLEAN("broadcast", struct udp_connection_settings, broadcast,
		      .help = "Takes part in broadcasts even if neither address is seen to be a broadcast address."),
	PSS4K_BOOLEAN("loopback", struct udp_connection_settings, loopback,
		      .help = "Receives this connection's own broadcasts and multicasts."),
	PSS4K_INTEGER("ttl", struct udp_connection_settings, ttl, .fallback = "1", .max = UINT8_MAX,
		      .help = "The time to live of multicasts; 1 keeps them in the subnet."),
	ALLOW_SETTING(struct udp_connection_settings, allow),
	{ 0 },
};

const struct pss4k_setting udp_setting_table[] = {
	PSS4K_NAMED("connections", struct udp_settings, connections, struct udp_connection_settings, connection_table,
		    .required = true, .min = 1, .max = 1024, .help = "The connections, by name."),
	{ 0 },
};

bool udp_is_initiator(const struct udp_connection_settings *settings)
{
	return endpoint_has_host(&settings->remote) && settings->remote.port;
}

static void check_addresses(struct udp_connection_settings *connection, struct pss4k_layout *layout)
{
	union address local, remote;
	if (!address_check_local(layout, &connection->local) || !address_from_endpoint(&connection->local, &local))
		return;
	if (!endpoint_has_host(&connection->remote) || !address_from_endpoint(&connection->remote, &remote))
		remote = local;
	bool is_ipv6 = remote.any.sa_family == AF_INET6;
	if (is_ipv6 && (address_is_multicast(&local) || address_is_multicast(&remote) || connection->broadcast))
		layout->error(layout, connection, "multicast and broadcast need IPv4 addresses");
	else if (is_ipv6 && !strcmp(connection->local.host, "0.0.0.0"))
		connection->local.host = "::";
	else if (local.any.sa_family != remote.any.sa_family)
		layout->error(layout, &connection->remote, "'local' and 'remote' must both be IPv4 or both be IPv6");
}

static void check_role(const struct udp_connection_settings *connection, struct pss4k_layout *layout)
{
	bool initiates = connection->send && udp_is_initiator(connection);
	if (!connection->send && !connection->receive)
		layout->error(layout, connection, "the connection '%s' needs 'send', 'receive' or both",
			      connection->name);
	else if (!connection->receive && !initiates)
		layout->error(layout, &connection->remote,
			      "a connection that only sends needs 'remote' with address and port");
	else if (!initiates && !connection->local.port)
		layout->error(layout, &connection->local,
			      "a connection that waits for its partner needs 'local' with a port");
	if (connection->receive && !connection->receive->fifo &&
	    layout->is_given(layout, &connection->receive->fifo_size))
		layout->error(layout, &connection->receive->fifo_size, "'fifo_size' needs 'fifo: true'");
}

static void add_areas(const struct udp_connection_settings *connection, struct pss4k_layout *layout)
{
	struct send_settings *send = connection->send;
	struct receive_settings *receive = connection->receive;
	if (send) {
		struct pss4k_area area = { layout->format(layout, "%s.Send", connection->name), PSS4K_OUTPUT,
					   (uint32_t)send->length, .notify = send->on_change,
					   .cycle_ns = connection->cycle_ns };
		send->area = byte_array_describe(layout, &area, 0, (uint32_t)send->length);
	}
	if (receive) {
		struct pss4k_area area = { layout->format(layout, "%s.Receive", connection->name), PSS4K_INPUT,
					   (uint32_t)receive->length + UDP_COUNT_SIZE, .notify = receive->fifo,
					   .missing_timeout = connection->timeout_ns ? NULL : "timeout" };
		receive->area = byte_array_describe(layout, &area, 0, (uint32_t)receive->length);
		counter_describe(layout, layout->format(layout, "%s.Count", area.name), receive->area,
				 (uint32_t)receive->length);
	}
}

void udp_describe(void *settings, struct pss4k_layout *layout)
{
	const struct pss4k_list *connections = &((struct udp_settings *)settings)->connections;
	for (size_t i = 0; i < connections->count; i++) {
		struct udp_connection_settings *connection = (struct udp_connection_settings *)connections->items + i;
		check_addresses(connection, layout);
		check_role(connection, layout);
		allow_list_check(layout, &connection->allow);
		add_areas(connection, layout);
	}
}
