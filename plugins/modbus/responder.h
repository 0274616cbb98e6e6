/* What a server answers: the allocation table and the data that clients have written. It does no I/O. */
#pragma once

#include "modbus/settings.h"

struct responder {
	const struct server_settings *settings;
	struct pss4k_host *host;
	struct written {
		uint8_t *data, *valid;
	} written[TABLE_COUNT];
	int64_t valid_until_ns; /* of all written data, from the next write on */
	uint64_t writes;        /* requests that wrote */
};

void responder_init(struct responder *responder, const struct server_settings *settings, struct pss4k_host *host);
void responder_release(struct responder *responder);

/* Carries the request out and writes the reply into the empty `reply`. Returns the exception in it, or 0. */
uint8_t responder_answer(struct responder *responder, struct reader pdu, bool long_frames, struct writer *reply);

/* Makes everything that was written invalid, until it is written again. It can still be read back. */
void responder_expire(struct responder *responder);
