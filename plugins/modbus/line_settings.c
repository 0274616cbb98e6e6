#include "modbus/settings.h"

const struct pss4k_setting line_setting_table[] = {
	SERIAL_SETTINGS(struct line_settings, "19200", "1"),
	PSS4K_CHOICE("framing", struct line_settings, framing, line_framing_names,
		     .help = "The transmission mode; rtu if absent."),
	PSS4K_INTEGER("data_bits", struct line_settings, line.data_bits, .min = 7, .max = 8,
		      .help = "8, or in ASCII mode also 7, which is the default there."),
	PSS4K_BOOLEAN("echo", struct line_settings, line.echo, .help = "The adapter receives what it sends."),
	{ 0 },
};

void line_describe(struct line_settings *line, const int *outer_framing, struct pss4k_layout *layout)
{
	if (!layout->is_given(layout, &line->framing) && *outer_framing != FRAMING_MBAP)
		line->framing = *outer_framing;
	if (!line->line.data_bits)
		line->line.data_bits = line->framing == FRAMING_ASCII ? 7 : 8;
	if (line->line.data_bits != 8 && line->framing != FRAMING_ASCII)
		layout->error(layout, &line->line.data_bits, "RTU needs 8 data bits; 7 are for 'framing: ascii'");
}
