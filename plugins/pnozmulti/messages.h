/* Turns a client's diagnostic words into the device's messages. */
#pragma once

#include "pnozmulti/poll_cycle.h"

struct messages {
	const struct pnoz_client_settings *settings;
	struct pss4k_host *host;
	struct shown {
		uint8_t type;
		uint16_t word;
	} shown[LAST_ELEMENT];
};

/* Raises a message for each bit that has come, and clears that of each that has gone or turned invalid. */
void messages_update(struct messages *messages, const struct poll_cycle *cycle);
