/* Replies, silences and closings for clients on one connection. A step is a kind, a length and that many bytes. */
#include <assert.h>

#include "base/clock.h"
#include "fake_connection.h"
#include "fuzz.h"

/* Each is put after "remote: p," in all clients. */
static const char *const wires[] = {
	"transport: udp, pipelined: true",
	"long_frames: true",
	"framing: rtu",
	"framing: ascii",
	"framing: rtu, tolerate: unit",
	"tolerate: trailing_bytes",
	"tolerate: [unit, transaction, length]",
};

static const char *const clients[] = {
	"unit: 1, retries: 1, receive: {start: 4x00000, length: 5}, telegram_length: 2",
	"unit: 2, send: {start: 0x00003, length: 11}, receive: {start: 1x00000, length: 9}, telegram_length: 7",
	"unit: 3, send: {start: 4x00000}, receive: {start: 4x00009}",
	"unit: 0, send: {start: 0x00000}",
	"unit: 1, on_change: true, max_gap: 2, ranges: [{start: 30001, cycle: 1s}]",
};

static const struct address_use uses[] = {
	{ "Client.c4.Receive.30001", 0, 32 },
	{ "Client.c4.Receive.40001", 0, 16 },
	{ "Client.c4.Receive.40003", 0, 64 },
	{ "Client.c4.Receive.00004", 0, 9 },
	{ "Client.c4.Send.40001", 0, 16 },
	{ "Client.c4.Send.40002", 0, 16 },
	{ 0 },
};

enum step {
	STEP_BYTES,
	STEP_ECHO,  /* the last request comes back, and then the bytes */
	STEP_REPLY, /* a bare PDU for the last request */
	STEP_CLOSE,
	STEP_COUNT
};

static void take_step(struct fake_connection *fake, enum step step, struct reader bytes, int64_t now_ns)
{
	struct frame frame = fake->frames[(fake->sent - 1) % FAKE_CONNECTION_HISTORY];
	if (fake->channel.state != CONNECTION_OPEN)
		return;
	if (step == STEP_REPLY)
		frame.pdu = bytes;
	if (step == STEP_CLOSE)
		channel_closed(&fake->channel, CLIENT_ERROR_TIMEOUT, "closed", now_ns);
	else if (step != STEP_BYTES && frame.pdu.left)
		fake_connection_deliver(fake, &frame, now_ns);
	if (step == STEP_BYTES || step == STEP_ECHO)
		channel_received(&fake->channel, bytes, now_ns);
}

static struct rig *create_rig(const char *wire)
{
	struct text yaml = { 0 };
	text_append(&yaml, "clients:\n");
	for (size_t i = 0; i < COUNT_OF(clients); i++)
		text_printf(&yaml, "  c%zu: {remote: p, backoff: 2s, %s, %s}\n", i, wire, clients[i]);
	struct rig *rig = rig_create_mapped(&pss4k_descriptor, yaml.bytes, uses);
	text_release(&yaml);
	rig_start_host(rig);
	return rig;
}

static void run(struct rig *rig, struct reader input)
{
	static struct fake_connection fake;
	fake_connection_init(&fake, rig);
	int64_t now_ns = 0;
	channel_advance(&fake.channel, now_ns);
	while (input.left) {
		uint8_t kind = read_u8(&input);
		take_step(&fake, kind % STEP_COUNT, read_part(&input, read_u8(&input)), now_ns);
		now_ns += MS(kind / STEP_COUNT * (kind / STEP_COUNT));
		int64_t next_ns = channel_advance(&fake.channel, now_ns);
		assert(next_ns > now_ns && next_ns <= now_ns + SECONDS(2)); /* it neither spins nor sticks */
	}
	channel_release(&fake.channel);
	text_cut(&rig->diagnostics, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rigs[COUNT_OF(wires)];
	for (size_t i = 0; i < COUNT_OF(wires); i++) {
		if (!rigs[i])
			rigs[i] = create_rig(wires[i]);
		run(rigs[i], reader_of(data, size));
	}
	return 0;
}
