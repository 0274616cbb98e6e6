#include "pnozmulti/slave.h"

#include "pnozmulti/tables.h"

void slave_init(struct slave *slave, struct unit *unit, struct block_port port)
{
	*slave = (struct slave){ unit, port, .deadline_ns = NEVER };
}

void slave_reset(struct slave *slave)
{
	slave->state = SLAVE_IDLE;
	slave->deadline_ns = NEVER;
}

static void note_fault(struct slave *slave, const char *fault)
{
	slave->faults++;
	slave->fault = fault;
}

static void begin_step(struct slave *slave, enum slave_state state, int64_t now_ns)
{
	slave->state = state;
	slave->deadline_ns = now_ns + slave->unit->settings->serial->step_ns;
}

/* `lead` acknowledges what the master sent last. */
static void send_reply(struct slave *slave, uint8_t lead, int64_t now_ns)
{
	struct block *block = &slave->block;
	const uint8_t selector[] = { block->bytes[0], block->bytes[1] };
	if (!tables_answer(slave->unit, slave->form->code, selector, block->bytes)) {
		note_fault(slave, "the HMI asked for an element or a segment that does not exist");
		block_send_byte(&slave->port, MESSAGE_UNKNOWN);
		slave_reset(slave);
		return;
	}
	block_add_checksum(block, slave->form->from_unit);
	block_send_byte(&slave->port, lead);
	block_send(&slave->port, block);
	begin_step(slave, SLAVE_BLOCK_SENT, now_ns);
}

static void take_request(struct slave *slave, uint8_t code, int64_t now_ns)
{
	slave->form = request_form_of(code);
	if (!slave->form) {
		note_fault(slave, "a byte came that is no request");
		/* Answering a message could set two units answering each other for ever. */
		if (code != MESSAGE_GOOD && code != MESSAGE_AGAIN && code != MESSAGE_UNKNOWN && code != MESSAGE_TIMEOUT)
			block_send_byte(&slave->port, MESSAGE_UNKNOWN);
		return;
	}
	slave->block.length = 0;
	if (slave->form->to_unit) {
		block_send_byte(&slave->port, code + ACKNOWLEDGED);
		begin_step(slave, SLAVE_RECEIVING, now_ns);
	} else {
		send_reply(slave, code + ACKNOWLEDGED, now_ns);
	}
}

static bool has_complements(const uint8_t *payload)
{
	for (size_t i = 0; i < VIRTUAL_SIZE; i++)
		if ((payload[i] ^ payload[VIRTUAL_SIZE + i]) != UINT8_MAX)
			return false;
	return true;
}

/* False if the block is refused. */
static bool take_block(struct slave *slave, int64_t now_ns)
{
	struct block *block = &slave->block;
	bool sets_inputs = slave->form->code == REQUEST_SET_INPUTS;
	if (!block_is_intact(block) || (sets_inputs && !has_complements(block->bytes))) {
		note_fault(slave, "a block from the HMI was damaged");
		block->length = 0;
		block_send_byte(&slave->port, MESSAGE_AGAIN);
		return false;
	}
	if (sets_inputs) {
		unit_set_inputs(slave->unit, UNIT_PORT_SERIAL, block->bytes);
		block_send_byte(&slave->port, MESSAGE_GOOD);
		slave->exchanges++;
		slave_reset(slave);
	} else {
		send_reply(slave, MESSAGE_GOOD, now_ns);
	}
	return true;
}

static void take_confirmation(struct slave *slave, uint8_t byte)
{
	if (byte == MESSAGE_GOOD) {
		slave->exchanges++;
		slave_reset(slave);
	} else if (byte == MESSAGE_AGAIN) {
		note_fault(slave, "the HMI received a block damaged");
		block_send(&slave->port, &slave->block);
	} else {
		note_fault(slave, "a byte came in place of the HMI's confirmation");
	}
}

void slave_receive(struct slave *slave, struct reader bytes, int64_t now_ns)
{
	struct block *block = &slave->block;
	while (bytes.left) {
		uint8_t byte = read_u8(&bytes);
		if (slave->state == SLAVE_IDLE) {
			take_request(slave, byte, now_ns);
		} else if (slave->state == SLAVE_BLOCK_SENT) {
			take_confirmation(slave, byte);
		} else {
			block->bytes[block->length++] = byte;
			/* What came behind a refused block would shift its repeat. */
			if (block->length == (size_t)slave->form->to_unit + BLOCK_OVERHEAD &&
			    !take_block(slave, now_ns))
				return;
		}
	}
}

void slave_time_out(struct slave *slave)
{
	note_fault(slave, "the HMI did not finish an exchange in time");
	block_send_byte(&slave->port, MESSAGE_TIMEOUT);
	slave_reset(slave);
}
