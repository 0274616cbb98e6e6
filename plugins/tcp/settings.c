#include "tcp/settings.h"

#include "base/clock.h"
#include "base/memory.h"
#include "common/telegram/station.h"

#define GAP_NS MS(50)
/* TCP loses no byte, but may deliver one late. A gap would cut that telegram in two, and pass its rest as a whole one.
 */
#define TERMINATED_GAP_NS DAYS(1)

static const struct pss4k_setting connection_table[] = {
	PSS4K_ENDPOINT("remote", struct connection_settings, remote,
		       .help = "As a client: the partner's name or address, and its port."),
	PSS4K_ENDPOINT("listen", struct connection_settings, listen,
		       .help = "As a server: the port, or an address of this device and the port."),
	ALLOW_SETTING(struct connection_settings, allow),
	PSS4K_BOOLEAN("on_demand", struct connection_settings, on_demand,
		      .help = "The connection is open only while there are telegrams, and its end is no fault."),
	PSS4K_DURATION("close_after", struct connection_settings, close_after_ns, .fallback = "1s", .min = MS(10),
		       .max = DAYS(1), .help = "With 'on_demand': the silence after which the connection is closed."),
	PSS4K_DURATION("connect_timeout", struct connection_settings, connect_timeout_ns, .fallback = "3s",
		       .min = MS(10), .max = SECONDS(600), .help = "How long a client waits to be connected."),
	PSS4K_DURATION("retry", struct connection_settings, retry_ns, .fallback = "2s", .min = MS(10), .max = DAYS(1),
		       .help = "The longest pause between a client's attempts to connect."),
	LINE_SETTINGS(struct connection_settings),
	{ 0 },
};

const struct pss4k_setting tcp_section_table[] = {
	PSS4K_NAMED("connections", struct tcp_section_settings, connections, struct connection_settings,
		    connection_table, .required = true, .min = 1, .max = 256, .help = "The connections, by name."),
	{ 0 },
};

static void check_role(struct connection_settings *connection, struct pss4k_layout *layout)
{
	connection->is_server = layout->is_given(layout, &connection->listen);
	if (connection->is_server == layout->is_given(layout, &connection->remote)) {
		layout->error(layout, connection,
			      "a connection needs either 'remote', to be the client, or 'listen', to be the server");
		return;
	}
	if (!connection->is_server)
		address_check_remote(layout, &connection->remote);
	else if (address_check_local(layout, &connection->listen) && !connection->listen.port)
		layout->error(layout, &connection->listen, "this needs a port from 1 to 65535");
	allow_list_check(layout, &connection->allow);
	const struct {
		const void *member;
		bool applies;
		const char *message;
	} rows[] = {
		{ &connection->allow, connection->is_server, "'allow' is for a server, which has 'listen'" },
		{ &connection->connect_timeout_ns, !connection->is_server,
		  "'connect_timeout' is for a client, which has 'remote'" },
		{ &connection->retry_ns, !connection->is_server && !connection->on_demand,
		  "'retry' is for a client that stays connected" },
		{ &connection->close_after_ns, connection->on_demand, "'close_after' needs 'on_demand: true'" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		if (!rows[i].applies && layout->is_given(layout, rows[i].member))
			layout->error(layout, rows[i].member, "%s", rows[i].message);
}

static bool share_port(const struct connection_settings *one, const struct connection_settings *other)
{
	return one->is_server && other->is_server && one->listen.port == other->listen.port &&
	       (!endpoint_has_host(&one->listen) || !endpoint_has_host(&other->listen) ||
		!strcmp(one->listen.host, other->listen.host));
}

static void add_connected(struct connection_settings *connection, struct pss4k_layout *layout)
{
	const char *name = layout->format(layout, "%s.Connected", connection->telegrams.name);
	connection->connected_area = layout->add_area(layout, &(struct pss4k_area){ name, PSS4K_INPUT, 1 });
	layout->add_address(layout, &(struct pss4k_address){ name, connection->connected_area, 0, 1 });
}

void tcp_section_describe(void *settings, struct pss4k_layout *layout)
{
	const struct pss4k_list *list = &((struct tcp_section_settings *)settings)->connections;
	struct connection_settings *connections = list->items;
	for (struct connection_settings *each = connections; each < connections + list->count; each++) {
		check_role(each, layout);
		for (const struct connection_settings *before = connections; before < each; before++)
			if (share_port(before, each))
				layout->error(layout, &each->listen, "the connection '%s' has this port too",
					      before->telegrams.name);
		struct line_settings *line = &each->telegrams;
		line->engine = &raw_protocol;
		line_settings_check_raw(line, layout);
		if (!line->receive->gap_ns)
			line->receive->gap_ns = line->receive->terminator.length ? TERMINATED_GAP_NS : GAP_NS;
		line_settings_describe(line, layout);
		add_connected(each, layout);
	}
}
