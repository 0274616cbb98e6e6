#include "base/clock.h"
#include "base/names.h"
#include "modbus/client_warnings.h"
#include "modbus/notation.h"
#include "modbus/polls.h"

#define BROADCAST_PAUSE_NS MS(100)

enum {
	MOST_WORDS = 2000,
	MOST_RANGES = 256
};

static const struct pss4k_setting transfer_table[] = {
	PSS4K_TEXT("start", struct transfer, start, .required = true,
		   .help = "The table and the first address, such as 4x00005 or 40006."),
	PSS4K_INTEGER("length", struct transfer, length, .fallback = "1", .min = 1, .max = MOST_WORDS * 16,
		      .help = "The number of bits or registers."),
	{ 0 },
};

static const struct pss4k_setting range_table[] = {
	PSS4K_TEXT("start", struct cycle_range, start, .required = true,
		   .help = "The table and the first address, such as 4x00005 or 40006."),
	PSS4K_INTEGER("length", struct cycle_range, length, .fallback = "1", .min = 1, .max = TABLE_SIZE,
		      .help = "The number of bits or registers."),
	PSS4K_DURATION("cycle", struct cycle_range, cycle_ns, .required = true, .min = MS(1), .max = DAYS(1),
		       .help = "The time from one exchange of these addresses to the next."),
	{ 0 },
};

static const struct pss4k_setting range_setting = { .type = PSS4K_SETTING_GROUP,
						    .members = range_table,
						    .item_size = sizeof(struct cycle_range) };

static const char *const transports[] = { "tcp", "udp", NULL };
static const char *const deviations[] = { "unit", "transaction", "length", "trailing_bytes", "confirmation", NULL };
static const struct pss4k_setting deviation_setting = { .type = PSS4K_SETTING_CHOICE, .choices = deviations };

const struct pss4k_setting client_setting_table[] = {
	PSS4K_ENDPOINT("remote", struct client_settings, remote, .port = MODBUS_PORT, .help = "The server."),
	PSS4K_CHOICE("transport", struct client_settings, transport, transports, .fallback = "tcp",
		     .help = "How to reach 'remote'."),
	PSS4K_GROUP("serial", struct client_settings, serial, line_setting_table,
		    .help = "The server's serial line, in place of 'remote'."),
	PSS4K_CHOICE("framing", struct client_settings, framing, framing_names, .fallback = "mbap",
		     .help = "Modbus TCP's header, or the frames of a serial line as in RTU over TCP."),
	PSS4K_INTEGER("unit", struct client_settings, unit, .max = UINT8_MAX,
		      .help = "The unit identifier; if absent, 255, or 1 with RTU and ASCII frames."),
	PSS4K_GROUP("send", struct client_settings, send, transfer_table, .help = "What is written to the server."),
	PSS4K_GROUP("receive", struct client_settings, receive, transfer_table,
		    .help = "What is read from it. Without both, the mappings decide."),
	PSS4K_INTEGER("max_gap", struct client_settings, max_gap, .max = MODBUS_MAX_READ_BITS,
		      .help = "The most unmapped addresses between two mapped ones that are read to save a request."),
	PSS4K_LIST("ranges", struct client_settings, ranges, struct cycle_range *, &range_setting, .max = MOST_RANGES,
		   .help = "Mapped addresses with a cycle of their own."),
	PSS4K_DURATION("cycle", struct client_settings, cycle_ns, .fallback = "100ms", .min = MS(1), .max = DAYS(1),
		       .help = "The time from one exchange to the next."),
	PSS4K_DURATION("timeout", struct client_settings, timeout_ns, .fallback = "1s", .min = MS(1), .max = DAYS(1),
		       .help = "How long to wait for a connection, and for each reply."),
	PSS4K_INTEGER("retries", struct client_settings, retries, .max = UINT16_MAX,
		      .help = "How often requests are repeated before an exchange counts as failed."),
	PSS4K_DURATION("backoff", struct client_settings, backoff_ns, .fallback = "2s", .max = DAYS(1),
		       .help = "The longest wait between attempts to reach a lost server."),
	PSS4K_DURATION("turn", struct client_settings, turn_ns, .fallback = "10ms", .max = DAYS(1),
		       .help = "How long other clients of the same 'remote' wait for this one's reply."),
	PSS4K_DURATION("pause", struct client_settings, pause_ns, .max = DAYS(1),
		       .help = "The least time from a reply to the next request to this unit."),
	PSS4K_DURATION("connect_delay", struct client_settings, connect_delay_ns, .max = DAYS(1),
		       .help = "The time from opening the connection to its first request."),
	PSS4K_BOOLEAN("on_change", struct client_settings, on_change,
		      .help = "Writes a value only when it has changed, and after a reconnection."),
	PSS4K_DURATION("refresh", struct client_settings, refresh_ns, .max = DAYS(1),
		       .help = "With 'on_change', also writes unchanged values at this interval."),
	PSS4K_BOOLEAN("keep_last", struct client_settings, keep_last,
		      .help = "Invalid inputs keep their last values, instead of becoming zero."),
	PSS4K_BOOLEAN("broadcast", struct client_settings, broadcast,
		      .help = "Writes to unit 0 and awaits no reply; unit 0 implies it with RTU and ASCII frames."),
	PSS4K_LIST("tolerate", struct client_settings, tolerate, int, &deviation_setting,
		   .help = "Ways in which the device's replies may break the standard."),
	PSS4K_BOOLEAN("pipelined", struct client_settings, pipelined,
		      .help = "Sends all telegrams of an exchange without waiting for replies."),
	PSS4K_BOOLEAN("combined", struct client_settings, combined, .fallback = "true",
		      .help = "Writes and reads holding registers with function 23, where one telegram holds both."),
	PSS4K_BOOLEAN("single_writes", struct client_settings, single_writes, .fallback = "true",
		      .help = "Writes one coil or register with function 5 or 6, rather than 15 or 16."),
	PSS4K_INTEGER("telegram_length", struct client_settings, telegram_length, .min = 1, .max = UINT16_MAX,
		      .help = "The most bits or registers in a telegram, if less than the protocol allows."),
	PSS4K_BOOLEAN("long_frames", struct client_settings, long_frames,
		      .help = "Uses the vendor functions 0x64 to 0x6A."),
	{ 0 },
};

static bool check_transfer(struct transfer *transfer, bool writes, struct pss4k_layout *layout)
{
	if (!transfer || !notation_read_setting(layout, &transfer->start, &transfer->first))
		return !transfer;
	if (writes && !function_for(FORM_WRITE, transfer->first.table, false))
		layout->error(layout, &transfer->start, "only the tables 0x and 4x can be written");
	else if (transfer->length * table_bits(transfer->first.table) > MOST_WORDS * 16)
		layout->error(layout, &transfer->length, "a client takes at most %d registers each way", MOST_WORDS);
	else if (transfer->first.number + transfer->length > TABLE_SIZE)
		layout->error(layout, &transfer->length, "from %s, at most %u addresses are left", transfer->start,
			      TABLE_SIZE - transfer->first.number);
	else
		return true;
	return false;
}

static void describe_status(struct client_settings *client, struct pss4k_layout *layout)
{
	struct pss4k_area status = { layout->format(layout, "%s.Status", client->location), PSS4K_INPUT, STATUS_SIZE,
				     PSS4K_ORDER_DCBA };
	struct pss4k_area control = { layout->format(layout, "%s.Disable", client->location), PSS4K_OUTPUT, 1 };
	const struct pss4k_run *runs;
	uint32_t count;
	layout->find_mapped(layout, &(struct pss4k_address){ control.name, .element_bits = 1 }, &runs, &count);
	client->is_disable_mapped = control.notify = count > 0;
	client->status_area = layout->add_area(layout, &status);
	client->control_area = layout->add_area(layout, &control);
	const struct pss4k_address rows[] = {
		{ layout->format(layout, "%s.State", client->location), client->status_area, STATUS_STATE_OFFSET * 8, 8,
		  .reach_bits = 64 },
		{ layout->format(layout, "%s.Error", client->location), client->status_area, STATUS_ERROR_OFFSET * 8, 8,
		  .reach_bits = 64 },
		{ control.name, client->control_area, 0, 1 },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		layout->add_address(layout, &rows[i]);
}

static void check_serial(struct client_settings *client, struct pss4k_layout *layout)
{
	const void *const network_only[] = { &client->remote, &client->transport, &client->turn_ns, &client->pipelined,
					     &client->long_frames };
	for (size_t i = 0; i < COUNT_OF(network_only); i++)
		if (layout->is_given(layout, network_only[i]))
			layout->error(layout, network_only[i], "this setting is not for a client on a serial line");
	line_describe(client->serial, &client->framing, layout);
	if (client->framing != client->serial->framing && layout->is_given(layout, &client->framing))
		layout->error(layout, &client->framing, "the serial line has 'framing: %s'",
			      framing_names[client->serial->framing]);
	client->framing = client->serial->framing;
}

static void check_network(struct client_settings *client, struct pss4k_layout *layout)
{
	if (!client->remote.host)
		layout->error(layout, client, "the client '%s' needs 'remote' or 'serial'", client->name);
	else
		address_check_remote(layout, &client->remote);
	if (replies_are_numbered((enum framing)client->framing, client->tolerated))
		return;
	const void *const numbered_only[] = { &client->turn_ns, &client->pipelined, &client->long_frames };
	for (size_t i = 0; i < COUNT_OF(numbered_only); i++)
		if (layout->is_given(layout, numbered_only[i]))
			layout->error(layout, numbered_only[i],
				      "this setting needs standard Modbus TCP replies, and so does not go with '%s'",
				      client->framing == FRAMING_MBAP ? "tolerate" : "framing");
}

static void check_unit(struct client_settings *client, struct pss4k_layout *layout)
{
	bool is_mbap = client->framing == FRAMING_MBAP;
	if (!client->unit && !client->broadcast && !layout->is_given(layout, &client->unit))
		client->unit = is_mbap ? MODBUS_TCP_SLAVE : 1;
	if (client->broadcast && client->unit)
		layout->error(layout, &client->unit, "a broadcast goes to unit 0");
	client->broadcast |= !client->unit && !is_mbap;
	if (client->broadcast && !layout->is_given(layout, &client->pause_ns))
		client->pause_ns = BROADCAST_PAUSE_NS;
}

bool clients_share_connection(const struct client_settings *one, const struct client_settings *other)
{
	if (one->serial || other->serial)
		return one->serial && other->serial && !strcmp(one->serial->line.port, other->serial->line.port);
	return one->transport == other->transport && one->remote.port == other->remote.port &&
	       names_equal(one->remote.host, other->remote.host);
}

static void check_shared_connection(const struct client_settings *first, const struct client_settings *client,
				    struct pss4k_layout *layout)
{
	const struct client_settings *other = first;
	while (other < client && !((other->serial || other->remote.host) && clients_share_connection(other, client)))
		other++;
	if (client->serial && !serial_settings_equal(&other->serial->line, &client->serial->line))
		layout->error(layout, &client->serial, "the client '%s' has other settings for this port", other->name);
	else if (other->framing != client->framing)
		layout->error(layout, &client->framing,
			      "the client '%s' shares the connection, but has another 'framing'", other->name);
	else if (other->tolerated != client->tolerated)
		layout->error(layout, &client->tolerate,
			      "the client '%s' shares the connection, and so needs the same 'tolerate'", other->name);
}

static bool check_ranges(struct client_settings *client, struct pss4k_layout *layout)
{
	struct cycle_range **given = client->ranges.items;
	bool are_right = true;
	for (size_t i = 0; i < client->ranges.count; i++)
		are_right &= notation_read_setting(layout, &given[i]->start, &given[i]->first);
	return are_right;
}

static void describe_data(struct client_settings *client, struct pss4k_layout *layout)
{
	bool is_right = check_transfer(client->send, true, layout);
	is_right &= check_transfer(client->receive, false, layout);
	if (!check_ranges(client, layout) || !is_right)
		return;
	polls_describe(client, layout);
	client_warn(client, layout);
	client->pipelined &= !client->pause_ns;
	for (uint32_t i = 0; i < client->poll_count; i++)
		if (client->broadcast && client->polls[i].receive.count) {
			layout->error(layout, client, "the client '%s' broadcasts to unit 0, and so cannot read",
				      client->name);
			return;
		}
}

void clients_describe(const struct pss4k_list *clients, struct pss4k_layout *layout)
{
	for (size_t i = 0; i < clients->count; i++) {
		struct client_settings *client = (struct client_settings *)clients->items + i;
		client->location = layout->format(layout, "Client.%s", client->name);
		client->has_backoff = layout->is_given(layout, &client->backoff_ns);
		for (size_t each = 0; each < client->tolerate.count; each++)
			client->tolerated |= 1U << ((const int *)client->tolerate.items)[each];
		(client->serial ? check_serial : check_network)(client, layout);
		check_unit(client, layout);
		if (client->serial || client->remote.host)
			check_shared_connection(clients->items, client, layout);
		describe_data(client, layout);
		describe_status(client, layout);
	}
}
