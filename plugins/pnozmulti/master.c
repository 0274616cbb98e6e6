#include "pnozmulti/master.h"

static const char *const error_texts[] = {
	[EXCHANGE_OK] = "no error",
	[EXCHANGE_LINE_LOST] = "the port is not open",
	[EXCHANGE_NO_ANSWER] = "the unit does not answer",
	[EXCHANGE_INCOMPLETE] = "the unit's block breaks off",
	[EXCHANGE_DAMAGED] = "the unit's answers arrive damaged",
	[EXCHANGE_REJECTED] = "the unit receives our blocks damaged",
	[EXCHANGE_UNKNOWN] = "the unit does not understand the request",
	[EXCHANGE_TIMED_OUT] = "the unit gave the exchange up",
};

const char *exchange_error_text(enum exchange_error error)
{
	return error_texts[error];
}

static void begin_step(struct master *master, enum master_state state, int64_t now_ns)
{
	master->state = state;
	master->error = state == MASTER_RECEIVING ? EXCHANGE_INCOMPLETE : EXCHANGE_NO_ANSWER;
	master->deadline_ns = now_ns + master->step_ns;
}

static void finish(struct master *master, enum exchange_error error)
{
	master->state = MASTER_DONE;
	master->error = error;
	master->faults += error != EXCHANGE_OK;
}

void master_begin(struct master *master, const struct query *query, int64_t now_ns)
{
	master->form = request_form_of(query->code);
	memcpy(master->sent.bytes, query->payload, sizeof(query->payload));
	block_add_checksum(&master->sent, master->form->to_unit);
	master->received.length = 0;
	master->surplus = false;
	block_send_byte(&master->port, query->code);
	begin_step(master, MASTER_REQUESTED, now_ns);
}

/* The manual leaves open which of the two acknowledgements follows a selector, so either does. */
static void take_message(struct master *master, uint8_t byte, int64_t now_ns)
{
	bool has_sent = master->state == MASTER_BLOCK_SENT, acknowledges = byte == master->form->code + ACKNOWLEDGED;
	/* After a damaged acknowledgement comes a block, whose data may look like these two. */
	if ((byte == MESSAGE_UNKNOWN || byte == MESSAGE_TIMEOUT) && master->error != EXCHANGE_DAMAGED) {
		finish(master, byte == MESSAGE_UNKNOWN ? EXCHANGE_UNKNOWN : EXCHANGE_TIMED_OUT);
	} else if (!has_sent && acknowledges && master->form->to_unit) {
		block_send(&master->port, &master->sent);
		begin_step(master, MASTER_BLOCK_SENT, now_ns);
	} else if (master->form->from_unit && (acknowledges || (has_sent && byte == MESSAGE_GOOD))) {
		begin_step(master, MASTER_RECEIVING, now_ns);
	} else if (has_sent && byte == MESSAGE_GOOD) {
		finish(master, EXCHANGE_OK);
	} else if (has_sent && byte == MESSAGE_AGAIN) {
		master->faults++;
		master->error = EXCHANGE_REJECTED;
		block_send(&master->port, &master->sent);
	} else {
		master->error = EXCHANGE_DAMAGED;
	}
}

static bool is_whole(const struct master *master)
{
	return master->received.length == (size_t)master->form->from_unit + BLOCK_OVERHEAD;
}

void master_receive(struct master *master, struct reader bytes, int64_t now_ns)
{
	master->last_received_ns = now_ns;
	while (bytes.left && master->state != MASTER_DONE) {
		uint8_t byte = read_u8(&bytes);
		if (master->state != MASTER_RECEIVING)
			take_message(master, byte, now_ns);
		else if (is_whole(master))
			master->surplus = true;
		else
			master->received.bytes[master->received.length++] = byte;
	}
}

/* A stray byte before a block shifts it, and one shifted block in 256 passes the checksum: its surplus gives it away.
 */
static int64_t check_block(struct master *master, int64_t now_ns)
{
	bool is_intact = !master->surplus && block_is_intact(&master->received);
	int64_t quiet_ns = master->last_received_ns + (is_intact ? master->settle_ns : master->pause_ns);
	if (!is_intact)
		master->error = EXCHANGE_DAMAGED;
	if (now_ns < quiet_ns)
		return quiet_ns;
	block_send_byte(&master->port, is_intact ? MESSAGE_GOOD : MESSAGE_AGAIN);
	if (is_intact) {
		finish(master, EXCHANGE_OK);
	} else {
		master->faults++;
		master->received.length = 0;
		master->surplus = false;
	}
	return NEVER;
}

int64_t master_advance(struct master *master, int64_t now_ns)
{
	int64_t due_ns = master->state == MASTER_RECEIVING && is_whole(master) ? check_block(master, now_ns) : NEVER;
	if (master->state != MASTER_DONE && now_ns >= master->deadline_ns)
		finish(master, master->error);
	return master->state == MASTER_DONE ? NEVER : earlier(due_ns, master->deadline_ns);
}
