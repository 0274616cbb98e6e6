#include "serial/settings.h"

#include "base/clock.h"
#include "base/memory.h"
#include "common/byte_array.h"

/* With a terminator, a pause only ends a telegram that has broken off. */
#define TERMINATED_GAP_NS SECONDS(1)
#define SLAVE_TIMEOUT_NS SECONDS(5)

static const char *const protocols[] = { "raw", "isi_master", "isi_slave", NULL };
static const char *const packings[] = { "id_high", "id_low", "id_top", "address_top", NULL };
static const struct pss4k_setting byte_setting = { .type = PSS4K_SETTING_INTEGER, .max = UINT8_MAX };

#define LENGTH_SETTING(owner)                                                                     \
	PSS4K_INTEGER("length", owner, length, .fallback = "80", .min = 1, .max = RAW_MAX_LENGTH, \
		      .help = "The most bytes of data in a telegram.")
#define DELIMITER_SETTING(key, owner, member, text) \
	PSS4K_LIST(key, owner, member, int64_t, &byte_setting, .min = 1, .max = MAX_DELIMITER_LENGTH, .help = (text))

static const struct pss4k_setting send_table[] = {
	LENGTH_SETTING(struct line_send_settings),
	PSS4K_BOOLEAN("text", struct line_send_settings, text,
		      .help = "The data ends at its first zero, as a STRING does."),
	DELIMITER_SETTING("prefix", struct line_send_settings, prefix.given, "Bytes to send before the data."),
	DELIMITER_SETTING("terminator", struct line_send_settings, terminator.given,
			  "Bytes to send after it, such as [0x0D, 0x0A]."),
	PSS4K_DURATION("cycle", struct line_send_settings, cycle_ns, .min = MS(1), .max = DAYS(1),
		       .help = "Also sends at this interval, while the data is valid."),
	PSS4K_DURATION("timeout", struct line_send_settings, timeout_ns, .fallback = "5s", .min = MS(1), .max = DAYS(1),
		       .help = "How long a telegram may be held up, as by the handshake."),
	{ 0 },
};

static const struct pss4k_setting receive_table[] = {
	LENGTH_SETTING(struct line_receive_settings),
	PSS4K_INTEGER("min_length", struct line_receive_settings, min_length, .max = RAW_MAX_LENGTH,
		      .help = "A telegram with fewer bytes of data is a fault."),
	DELIMITER_SETTING("prefix", struct line_receive_settings, prefix.given, "The bytes that start a telegram."),
	DELIMITER_SETTING("terminator", struct line_receive_settings, terminator.given,
			  "The bytes that end it; if absent, the gap does."),
	PSS4K_DURATION("gap", struct line_receive_settings, gap_ns, .min = MS(1), .max = DAYS(1),
		       .help = "The silence after which no more of a telegram is expected."),
	PSS4K_BOOLEAN("fifo", struct line_receive_settings, fifo, .fallback = "true",
		      .help = "Queues raw telegrams, so that the program sees each one."),
	PSS4K_INTEGER("fifo_size", struct line_receive_settings, fifo_size, .fallback = "64", .min = 1, .max = 4096,
		      .help = "The telegrams that the FIFO holds."),
	{ 0 },
};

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
	SERIAL_SETTINGS(struct line_settings, "9600", "1"),
	PSS4K_INTEGER("data_bits", struct line_settings, line.data_bits, .fallback = "8", .min = 5, .max = 8,
		      .help = "The bits of a character."),
	PSS4K_BOOLEAN("handshake", struct line_settings, line.handshake, .help = "Controls the flow by RTS and CTS."),
	PSS4K_BOOLEAN("echo", struct line_settings, line.echo,
		      .help = "Drops the echo of an adapter that hears itself."),
	PSS4K_CHOICE("protocol", struct line_settings, protocol, protocols, .fallback = "raw",
		     .help = "What is spoken on the line."),
	PSS4K_GROUP("send", struct line_settings, send, send_table, .fallback = "", .help = "What is sent."),
	PSS4K_GROUP("receive", struct line_settings, receive, receive_table, .fallback = "",
		    .help = "What is received."),
	PSS4K_GROUP("isi", struct line_settings, isi, isi_table, .fallback = "", .help = "The settings of ISI."),
	PSS4K_DURATION("timeout", struct line_settings, timeout_ns, .max = DAYS(1),
		       .help = "Received data turns invalid after this long without a telegram; 0 never does."),
	{ 0 },
};

const struct pss4k_setting serial_section_table[] = {
	PSS4K_NAMED("lines", struct serial_section_settings, lines, struct line_settings, line_table, .required = true,
		    .min = 1, .max = 256, .help = "The lines, by name."),
	{ 0 },
};

static void read_delimiter(struct delimiter *delimiter)
{
	delimiter->length = delimiter->given.count;
	for (size_t i = 0; i < delimiter->length; i++)
		delimiter->bytes[i] = (uint8_t)((const int64_t *)delimiter->given.items)[i];
}

static void check_raw(struct line_settings *line, struct pss4k_layout *layout)
{
	if (layout->is_given(layout, &line->isi))
		layout->error(layout, &line->isi, "'isi' needs 'protocol: isi_master' or 'protocol: isi_slave'");
	if (!line->receive->fifo && layout->is_given(layout, &line->receive->fifo_size))
		layout->error(layout, &line->receive->fifo_size, "'fifo_size' needs 'fifo: true'");
	read_delimiter(&line->send->prefix);
	read_delimiter(&line->send->terminator);
	read_delimiter(&line->receive->prefix);
	read_delimiter(&line->receive->terminator);
}

static void check_isi(struct line_settings *line, struct pss4k_layout *layout)
{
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
	if (line->line.data_bits != 8)
		layout->error(layout, &line->line.data_bits, "ISI needs 8 data bits");
	line->receive->fifo = false;
	if (line->protocol != PROTOCOL_ISI_SLAVE)
		return;
	if (!line->isi->address)
		layout->error(layout, &line->protocol, "a slave needs its address, as in 'isi: {address: 1}'");
	if (!layout->is_given(layout, &line->timeout_ns))
		line->timeout_ns = SLAVE_TIMEOUT_NS;
}

static void check_line(struct line_settings *line, struct pss4k_layout *layout)
{
	struct line_receive_settings *receive = line->receive;
	(line->protocol == PROTOCOL_RAW ? check_raw : check_isi)(line, layout);
	if (line->line.handshake && line->line.rs485)
		layout->error(layout, &line->line.handshake, "'handshake' and 'rs485' both need RTS; leave one out");
	if (receive->min_length > receive->length)
		layout->error(layout, &receive->min_length, "'min_length' is more than 'length', %d",
			      (int)receive->length);
	if (!receive->gap_ns)
		receive->gap_ns = serial_pause_ns(&line->line);
	if (receive->terminator.length && receive->gap_ns < TERMINATED_GAP_NS &&
	    !layout->is_given(layout, &receive->gap_ns))
		receive->gap_ns = TERMINATED_GAP_NS;
}

static uint32_t add_telegram(struct pss4k_layout *layout, struct pss4k_area area, size_t offset, int64_t length)
{
	area.size = (uint32_t)offset + (uint32_t)length;
	return byte_array_describe(layout, &area, (uint32_t)offset, (uint32_t)length);
}

static void add_areas(const struct line_settings *line, struct pss4k_layout *layout)
{
	struct pss4k_area input = { layout->format(layout, "%s.Receive", line->name), PSS4K_INPUT,
				    .notify = line->receive->fifo };
	struct pss4k_area output = { layout->format(layout, "%s.Send", line->name), PSS4K_OUTPUT, .notify = true,
				     .cycle_ns = line->send->cycle_ns };
	uint32_t in = line->receive->area = add_telegram(layout, input, OFFSET_OF(INPUT_BYTES), line->receive->length);
	uint32_t out = line->send->area = add_telegram(layout, output, OFFSET_OF(OUTPUT_BYTES), line->send->length);
	const struct {
		const char *name;
		uint32_t area, counter;
		bool exists;
	} rows[] = {
		{ "Receive.Length", in, INPUT_LENGTH, true },
		{ "Receive.Count", in, INPUT_COUNT, true },
		{ "Receive.Error", in, INPUT_ERROR, true },
		{ "Receive.Slave", in, INPUT_SLAVE, line->protocol == PROTOCOL_ISI_MASTER },
		{ "Receive.Id", in, INPUT_ID, line->protocol != PROTOCOL_RAW },
		{ "Send.Length", out, OUTPUT_LENGTH, !line->send->text },
		{ "Send.Count", out, OUTPUT_COUNT, true },
		{ "Send.Slave", out, OUTPUT_SLAVE, line->protocol == PROTOCOL_ISI_MASTER },
		{ "Send.Done", in, INPUT_SEND_DONE, line->protocol != PROTOCOL_ISI_SLAVE },
		{ "Send.Error", in, INPUT_SEND_ERROR, true },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		if (rows[i].exists)
			counter_describe(layout, layout->format(layout, "%s.%s", line->name, rows[i].name),
					 rows[i].area, rows[i].counter * COUNTER_SIZE);
}

void serial_section_describe(void *settings, struct pss4k_layout *layout)
{
	const struct pss4k_list *list = &((struct serial_section_settings *)settings)->lines;
	struct line_settings *lines = list->items;
	for (size_t i = 0; i < list->count; i++) {
		for (size_t before = 0; before < i; before++)
			if (!strcmp(lines[before].line.port, lines[i].line.port))
				layout->error(layout, &lines[i].line.port, "the line '%s' has this port too",
					      lines[before].name);
		check_line(&lines[i], layout);
		add_areas(&lines[i], layout);
	}
}
