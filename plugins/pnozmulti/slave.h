/* The unit's side of the diagnostic interface. It does no I/O and reads no clock. */
#pragma once

#include "common/loop_events.h"
#include "pnozmulti/unit.h"

enum slave_state {
	SLAVE_IDLE,
	SLAVE_RECEIVING, /* the master's block */
	SLAVE_BLOCK_SENT /* it has sent its own, which the master has yet to confirm */
};

struct slave {
	struct unit *unit;
	struct block_port port;
	enum slave_state state;
	const struct request_form *form;
	struct block block;
	int64_t deadline_ns; /* NEVER while idle */
	uint64_t exchanges;  /* that have ended well */
	uint64_t faults;
	const char *fault; /* the last one */
};

void slave_init(struct slave *slave, struct unit *unit, struct block_port port);

void slave_receive(struct slave *slave, struct reader bytes, int64_t now_ns);
/* To be called at the deadline. */
void slave_time_out(struct slave *slave);
/* Forgets the exchange that is under way. */
void slave_reset(struct slave *slave);
