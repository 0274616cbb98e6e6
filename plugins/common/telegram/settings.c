#include "common/telegram/settings.h"

#include "base/memory.h"
#include "common/byte_array.h"

static const struct pss4k_setting byte_setting = { .type = PSS4K_SETTING_INTEGER, .max = UINT8_MAX };

#define LENGTH_SETTING(owner)                                                                     \
	PSS4K_INTEGER("length", owner, length, .fallback = "80", .min = 1, .max = RAW_MAX_LENGTH, \
		      .help = "The most bytes of data in a telegram.")
#define DELIMITER_SETTING(key, owner, member, text) \
	PSS4K_LIST(key, owner, member, int64_t, &byte_setting, .min = 1, .max = MAX_DELIMITER_LENGTH, .help = (text))

const struct pss4k_setting line_send_table[] = {
	LENGTH_SETTING(struct line_send_settings),
	PSS4K_BOOLEAN("text", struct line_send_settings, text,
		      .help = "The data ends at its first zero, as a STRING does."),
	DELIMITER_SETTING("prefix", struct line_send_settings, prefix.given, "Bytes to send before the data."),
	DELIMITER_SETTING("terminator", struct line_send_settings, terminator.given,
			  "Bytes to send after it, such as [0x0D, 0x0A]."),
	PSS4K_DURATION("cycle", struct line_send_settings, cycle_ns, .min = MS(1), .max = DAYS(1),
		       .help = "Also sends at this interval, while the data is valid."),
	PSS4K_DURATION("timeout", struct line_send_settings, timeout_ns, .fallback = "5s", .min = MS(1), .max = DAYS(1),
		       .help = "How long a telegram may be held up, as by flow control."),
	{ 0 },
};

const struct pss4k_setting line_receive_table[] = {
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

static void read_delimiter(struct delimiter *delimiter)
{
	delimiter->length = delimiter->given.count;
	for (size_t i = 0; i < delimiter->length; i++)
		delimiter->bytes[i] = (uint8_t)((const int64_t *)delimiter->given.items)[i];
}

void line_settings_check_raw(struct line_settings *line, struct pss4k_layout *layout)
{
	if (!line->receive->fifo && layout->is_given(layout, &line->receive->fifo_size))
		layout->error(layout, &line->receive->fifo_size, "'fifo_size' needs 'fifo: true'");
	read_delimiter(&line->send->prefix);
	read_delimiter(&line->send->terminator);
	read_delimiter(&line->receive->prefix);
	read_delimiter(&line->receive->terminator);
}

static uint32_t add_telegram(struct pss4k_layout *layout, struct pss4k_area area, size_t offset, int64_t length)
{
	area.size = (uint32_t)offset + (uint32_t)length;
	return byte_array_describe(layout, &area, (uint32_t)offset, (uint32_t)length);
}

void line_settings_describe(const struct line_settings *line, struct pss4k_layout *layout)
{
	if (line->receive->min_length > line->receive->length)
		layout->error(layout, &line->receive->min_length, "'min_length' is more than 'length', %d",
			      (int)line->receive->length);
	struct pss4k_area input = { layout->format(layout, "%s.Receive", line->name), PSS4K_INPUT,
				    .notify = line->receive->fifo, .expiry_count = 1 };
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
