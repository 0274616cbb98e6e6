/* The data of the two assemblies, and whether what was received is valid. */
#pragma once

#include "ethernetip/settings.h"

enum receive_state {
	RECEIVE_NOTHING,
	RECEIVE_VALID,
	RECEIVE_IDLE,
	RECEIVE_LOST
};

struct assemblies {
	const struct adapter_settings *settings;
	struct pss4k_host *host;
	enum receive_state state;
	uint8_t received[MAX_RECEIVE_SIZE];
};

/* Appends point_size() bytes. */
void assemblies_read(const struct assemblies *assemblies, enum point point, struct writer *writer);

/* `data` has the size of the output assembly. */
void assemblies_receive(struct assemblies *assemblies, const uint8_t *data, int64_t until_ns);
/* What was received, if it is valid, now holds until this time. */
void assemblies_renew(const struct assemblies *assemblies, int64_t until_ns);
/* `state` is RECEIVE_IDLE or RECEIVE_LOST, and `cause` goes into the diagnostic. */
void assemblies_invalidate(struct assemblies *assemblies, enum receive_state state, const char *cause);
