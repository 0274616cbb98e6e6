#include <ctype.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/names.h"
#include "modbus/settings.h"

enum {
	MOST_WORDS = 2000
};

static const struct pss4k_setting transfer_table[] = {
	PSS4K_TEXT("start", struct transfer, start, .required = true,
		   .help = "The table and the first address, such as 4x00005."),
	PSS4K_INTEGER("length", struct transfer, length, .fallback = "1", .min = 1, .max = MOST_WORDS * 16,
		      .help = "The number of bits or registers."),
	{ 0 },
};

static const char *const transports[] = { "tcp", "udp", NULL };

const struct pss4k_setting client_setting_table[] = {
	PSS4K_ENDPOINT("remote", struct client_settings, remote, .port = MODBUS_PORT, .help = "The server."),
	PSS4K_CHOICE("transport", struct client_settings, transport, transports, .fallback = "tcp",
		     .help = "How to reach 'remote'."),
	PSS4K_GROUP("serial", struct client_settings, serial, serial_setting_table,
		    .help = "The line of an RTU server, in place of 'remote'."),
	PSS4K_INTEGER("unit", struct client_settings, unit, .max = UINT8_MAX,
		      .help = "The unit identifier; if absent, 255 on a network and 1 on a serial line."),
	PSS4K_GROUP("send", struct client_settings, send, transfer_table, .help = "What is written to the server."),
	PSS4K_GROUP("receive", struct client_settings, receive, transfer_table, .help = "What is read from it."),
	PSS4K_DURATION("cycle", struct client_settings, cycle_ns, .fallback = "100ms", .min = MS(1), .max = DAYS(1),
		       .help = "The time from one exchange to the next."),
	PSS4K_DURATION("timeout", struct client_settings, timeout_ns, .fallback = "1s", .min = MS(1), .max = DAYS(1),
		       .help = "How long to wait for a connection, and for each reply."),
	PSS4K_INTEGER("retries", struct client_settings, retries, .max = UINT16_MAX,
		      .help = "How often an exchange is repeated before it counts as failed; not on TCP."),
	PSS4K_DURATION("backoff", struct client_settings, backoff_ns, .fallback = "2s", .max = DAYS(1),
		       .help = "The longest wait between attempts to reach a lost server."),
	PSS4K_DURATION("turn", struct client_settings, turn_ns, .fallback = "10ms", .max = DAYS(1),
		       .help = "How long other clients of the same 'remote' wait for this one's reply."),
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

static bool parse_start(struct transfer *transfer)
{
	const char *text = transfer->start, *digit = text[0] ? strchr(TABLE_DIGITS, text[0]) : NULL;
	if (!digit || tolower((unsigned char)text[1]) != 'x' || !isdigit((unsigned char)text[2]))
		return false;
	char *end;
	unsigned long first = strtoul(text + 2, &end, 10);
	transfer->table = (enum table)(digit - TABLE_DIGITS);
	transfer->first = (uint32_t)first;
	return !*end && first < TABLE_SIZE;
}

static void describe_transfer(const struct client_settings *client, struct transfer *transfer,
			      enum pss4k_direction direction, struct pss4k_layout *layout)
{
	if (!parse_start(transfer)) {
		layout->error(layout, &transfer->start,
			      "'%s' is not a table and an address such as 4x00005; the tables are 0x, 1x, 3x and 4x, "
			      "and their addresses run from 0 to 65535",
			      transfer->start);
	} else if (direction == PSS4K_OUTPUT && !function_for(FORM_WRITE, transfer->table, false)) {
		layout->error(layout, &transfer->start, "only the tables 0x and 4x can be written");
	} else if (transfer->length * table_bits(transfer->table) > MOST_WORDS * 16) {
		layout->error(layout, &transfer->length, "a client takes at most %d registers each way", MOST_WORDS);
	} else if (transfer->first + transfer->length > TABLE_SIZE) {
		layout->error(layout, &transfer->length, "from %s, at most %u addresses are left", transfer->start,
			      TABLE_SIZE - transfer->first);
	} else {
		const char *name = layout->format(layout, "%s.%s", client->location,
						  direction == PSS4K_INPUT ? "Receive" : "Send");
		transfer->area =
			window_describe(layout, (struct pss4k_area){ name, direction, .cycle_ns = client->cycle_ns },
					transfer->table, transfer->first, (uint32_t)transfer->length);
	}
}

static void describe_status(struct client_settings *client, struct pss4k_layout *layout)
{
	struct pss4k_area status = { layout->format(layout, "%s.Status", client->location), PSS4K_INPUT, STATUS_SIZE,
				     PSS4K_ORDER_DCBA };
	struct pss4k_area control = { layout->format(layout, "%s.Disable", client->location), PSS4K_OUTPUT, 1 };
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
	if (!layout->is_given(layout, &client->unit))
		client->unit = 1;
	if (client->unit < 1 || client->unit > LAST_SERIAL_UNIT)
		layout->error(layout, &client->unit, "a unit on a serial line is from 1 to %d", LAST_SERIAL_UNIT);
	client->turn_ns = client->timeout_ns;
}

static void check_network(struct client_settings *client, struct pss4k_layout *layout)
{
	if (!client->remote.host)
		layout->error(layout, client, "the client '%s' needs 'remote' or 'serial'", client->name);
	else
		address_check_remote(layout, &client->remote);
	if (client->retries && client->transport == TRANSPORT_TCP)
		layout->error(layout, &client->retries, "'retries' is for UDP and serial lines; TCP repeats by itself");
	if (!layout->is_given(layout, &client->unit))
		client->unit = MODBUS_TCP_SLAVE;
}

bool clients_share_connection(const struct client_settings *one, const struct client_settings *other)
{
	if (one->serial || other->serial)
		return one->serial && other->serial && !strcmp(one->serial->port, other->serial->port);
	return one->transport == other->transport && one->remote.port == other->remote.port &&
	       names_equal(one->remote.host, other->remote.host);
}

static void check_shared_line(const struct client_settings *first, const struct client_settings *client,
			      struct pss4k_layout *layout)
{
	for (const struct client_settings *other = first; other < client; other++)
		if (clients_share_connection(other, client)) {
			if (!serial_settings_equal(other->serial, client->serial))
				layout->error(layout, &client->serial,
					      "the client '%s' has other settings for this port", other->name);
			return;
		}
}

void clients_describe(const struct pss4k_list *clients, struct pss4k_layout *layout)
{
	for (size_t i = 0; i < clients->count; i++) {
		struct client_settings *client = (struct client_settings *)clients->items + i;
		client->location = layout->format(layout, "Client.%s", client->name);
		if (client->serial) {
			check_serial(client, layout);
			check_shared_line(clients->items, client, layout);
		} else {
			check_network(client, layout);
		}
		if (client->send)
			describe_transfer(client, client->send, PSS4K_OUTPUT, layout);
		if (client->receive)
			describe_transfer(client, client->receive, PSS4K_INPUT, layout);
		if (!client->send && !client->receive)
			layout->error(layout, client, "the client '%s' needs 'send', 'receive' or both", client->name);
		describe_status(client, layout);
	}
}
