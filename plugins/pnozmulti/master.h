/* The master's side of one exchange on the diagnostic interface. It does no I/O and reads no clock. */
#pragma once

#include "common/loop_events.h"
#include "pnozmulti/block.h"

/* The unit needs this between two exchanges. */
#define MASTER_IDLE_NS MS(15)

/* Programs see these numbers, so they never change. */
enum exchange_error {
	EXCHANGE_OK,
	EXCHANGE_LINE_LOST,
	EXCHANGE_NO_ANSWER,
	EXCHANGE_INCOMPLETE,
	EXCHANGE_DAMAGED,
	EXCHANGE_REJECTED, /* MESSAGE_AGAIN, until the time was up */
	EXCHANGE_UNKNOWN,  /* MESSAGE_UNKNOWN */
	EXCHANGE_TIMED_OUT /* MESSAGE_TIMEOUT */
};

const char *exchange_error_text(enum exchange_error error);

struct query {
	uint8_t code;
	uint8_t payload[8]; /* for the unit */
};

enum master_state {
	MASTER_DONE,
	MASTER_REQUESTED,
	MASTER_BLOCK_SENT, /* it has sent its block */
	MASTER_RECEIVING
};

struct master {
	struct block_port port;
	int64_t step_ns;   /* for the unit to take each step */
	int64_t settle_ns; /* of silence after an intact block, before it is accepted */
	int64_t pause_ns;  /* of silence after a damaged block, before it is asked for again */
	enum master_state state;
	const struct request_form *form;
	struct block sent, received;
	bool surplus; /* more bytes have come than the block has */
	int64_t deadline_ns, last_received_ns;
	enum exchange_error error; /* once done, the result; until then, what it will be at the deadline */
	uint64_t faults;
};

void master_begin(struct master *master, const struct query *query, int64_t now_ns);
void master_receive(struct master *master, struct reader bytes, int64_t now_ns);
/* Returns when it wants to be called again; NEVER once it is done. */
int64_t master_advance(struct master *master, int64_t now_ns);
