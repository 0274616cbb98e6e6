#include "serial/settings.h"

#include "base/clock.h"
#include "base/memory.h"

/* With a terminator, a pause only ends a telegram that has broken off. */
#define TERMINATED_GAP_NS SECONDS(1)
#define SLAVE_TIMEOUT_NS SECONDS(5)

static const char *const protocols[] = { "raw", "isi_master", "isi_slave", NULL };
static const char *const packings[] = { "id_high", "id_low", "id_top", "address_top", NULL };

static const struct pss4k_setting isi_table[] = {
	PSS4K_INTEGER("address", struct isi_settings, address, .min = 1, .max = ISI_LAST_SLAVE,
		      .help = "A slave's own address; for a master, the slave while Send.Slave is not mapped."),
	PSS4K_CHOICE("packing", struct isi_settings, packing, packings, .fallback = "id_high",
		     .help = "How the address and the ID share their byte."),
	PSS4K_DURATION("reply_timeout", struct isi_settings, reply_timeout_ns, .fallback = "1s", .min = MS(1),
		       .max = SECONDS(600), .help = "How long the master waits for a reply to begin."),
	PSS4K_INTEGER("retries", struct isi_settings, retries, .fallback = "3", .max = 100,
		      .help = "How often the master repeats a request."),
	{ 0 },
};

static const struct pss4k_setting line_table[] = {
	SERIAL_SETTINGS(struct port_settings, "9600", "1"),
	PSS4K_INTEGER("data_bits", struct port_settings, line.data_bits, .fallback = "8", .min = 5, .max = 8,
		      .help = "The bits of a character."),
	PSS4K_BOOLEAN("handshake", struct port_settings, line.handshake, .help = "Controls the flow by RTS and CTS."),
	PSS4K_BOOLEAN("echo", struct port_settings, line.echo,
		      .help = "Drops the echo of an adapter that hears itself."),
	PSS4K_CHOICE("protocol", struct port_settings, telegrams.protocol, protocols, .fallback = "raw",
		     .help = "What is spoken on the line."),
	LINE_SETTINGS(struct port_settings),
	PSS4K_GROUP("isi", struct port_settings, isi, isi_table, .fallback = "", .help = "The settings of ISI."),
	{ 0 },
};

const struct pss4k_setting serial_section_table[] = {
	PSS4K_NAMED("lines", struct serial_section_settings, lines, struct port_settings, line_table, .required = true,
		    .min = 1, .max = 256, .help = "The lines, by name."),
	{ 0 },
};

static void check_isi(struct port_settings *port, struct pss4k_layout *layout)
{
	struct line_settings *line = &port->telegrams;
	const void *raw_only[] = {
		&line->send->prefix.given,    &line->send->terminator.given,    &line->send->cycle_ns,
		&line->receive->prefix.given, &line->receive->terminator.given, &line->receive->fifo,
		&line->receive->fifo_size
	};
	for (size_t i = 0; i < COUNT_OF(raw_only); i++)
		if (layout->is_given(layout, raw_only[i]))
			layout->error(layout, raw_only[i], "this setting is for 'protocol: raw' only");
	const int64_t *lengths[] = { &line->send->length, &line->receive->length };
	for (size_t i = 0; i < COUNT_OF(lengths); i++)
		if (*lengths[i] > ISI_MAX_LENGTH)
			layout->error(layout, lengths[i], "an ISI telegram has at most %d bytes of data",
				      ISI_MAX_LENGTH);
	if (port->line.data_bits != 8)
		layout->error(layout, &port->line.data_bits, "ISI needs 8 data bits");
	line->receive->fifo = false;
	if (line->protocol != PROTOCOL_ISI_SLAVE)
		return;
	if (!port->isi->address)
		layout->error(layout, &line->protocol, "a slave needs its address, as in 'isi: {address: 1}'");
	if (!layout->is_given(layout, &line->timeout_ns))
		line->timeout_ns = SLAVE_TIMEOUT_NS;
}

static void check_line(struct port_settings *port, struct pss4k_layout *layout)
{
	static const struct protocol *const engines[] = { [PROTOCOL_RAW] = &raw_protocol,
							  [PROTOCOL_ISI_MASTER] = &isi_master_protocol,
							  [PROTOCOL_ISI_SLAVE] = &isi_slave_protocol };
	struct line_settings *line = &port->telegrams;
	struct line_receive_settings *receive = line->receive;
	line->engine = engines[line->protocol];
	line->character_ns = serial_character_ns(&port->line);
	line->slave = port->isi->address;
	if (line->protocol != PROTOCOL_RAW)
		check_isi(port, layout);
	else if (layout->is_given(layout, &port->isi))
		layout->error(layout, &port->isi, "'isi' needs 'protocol: isi_master' or 'protocol: isi_slave'");
	else
		line_settings_check_raw(line, layout);
	if (port->line.handshake && port->line.rs485)
		layout->error(layout, &port->line.handshake, "'handshake' and 'rs485' both need RTS; leave one out");
	if (!receive->gap_ns)
		receive->gap_ns = serial_pause_ns(&port->line);
	if (receive->terminator.length && receive->gap_ns < TERMINATED_GAP_NS &&
	    !layout->is_given(layout, &receive->gap_ns))
		receive->gap_ns = TERMINATED_GAP_NS;
}

void serial_section_describe(void *settings, struct pss4k_layout *layout)
{
	const struct pss4k_list *list = &((struct serial_section_settings *)settings)->lines;
	struct port_settings *ports = list->items;
	for (size_t i = 0; i < list->count; i++) {
		for (size_t before = 0; before < i; before++)
			if (!strcmp(ports[before].line.port, ports[i].line.port))
				layout->error(layout, &ports[i].line.port, "the line '%s' has this port too",
					      ports[before].telegrams.name);
		check_line(&ports[i], layout);
		line_settings_describe(&ports[i].telegrams, layout);
	}
}
