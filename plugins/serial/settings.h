/* The settings of the serial section, and what describe() derives from them. */
#pragma once

#include "common/serial.h"
#include "common/telegram/station.h"

enum {
	ISI_MAX_LENGTH = 2042
};

enum isi_packing {
	ISI_ID_HIGH,    /* address in bits 0 to 4, ID in bits 5 and 6 */
	ISI_ID_LOW,     /* ID in bits 0 and 1, address in bits 2 to 6 */
	ISI_ID_TOP,     /* address in bits 0 to 4, ID in bits 6 and 7 */
	ISI_ADDRESS_TOP /* ID in bits 0 and 1, address in bits 3 to 7 */
};

struct isi_settings {
	int packing;
	int64_t address, retries, reply_timeout_ns;
};

struct port_settings {
	struct line_settings telegrams;
	struct serial_settings line;
	struct isi_settings *isi;
};

struct serial_section_settings {
	struct pss4k_list lines; /* of struct port_settings */
};

extern const struct pss4k_setting serial_section_table[];
extern const struct protocol isi_master_protocol, isi_slave_protocol;

void serial_section_describe(void *settings, struct pss4k_layout *layout);

static inline const struct isi_settings *isi_settings_of(const struct station *station)
{
	return ((const struct port_settings *)station->settings)->isi;
}
