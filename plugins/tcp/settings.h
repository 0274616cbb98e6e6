/* The settings of the TCP section. */
#pragma once

#include "common/address.h"
#include "common/telegram/settings.h"

struct connection_settings {
	struct line_settings telegrams;
	struct pss4k_endpoint remote, listen;
	struct pss4k_list allow; /* of struct network */
	bool on_demand;
	int64_t close_after_ns, connect_timeout_ns, retry_ns;

	bool is_server;
	uint32_t connected_area;
};

struct tcp_section_settings {
	struct pss4k_list connections;
};

extern const struct pss4k_setting tcp_section_table[];

void tcp_section_describe(void *settings, struct pss4k_layout *layout);
