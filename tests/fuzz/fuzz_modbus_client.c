/* Replies, silences and closings for clients on one connection. A step is a kind, a length and that many bytes. */
#include <assert.h>

#include "base/clock.h"
#include "fake_connection.h"
#include "fuzz.h"

static const char project[] =
	"clients:\n"
	"  a: {remote: p, transport: udp, unit: 1, retries: 1, receive: {start: 4x00000, length: 5}, telegram_length: 2, pipelined: true}\n"
	"  b: {remote: p, transport: udp, unit: 2, send: {start: 0x00003, length: 11}, receive: {start: 1x00000, length: 9}, telegram_length: 7}\n"
	"  c: {remote: p, transport: udp, unit: 3, send: {start: 4x00000}, receive: {start: 4x00009}, long_frames: true}\n"
	"  d: {remote: p, transport: udp, unit: 4, send: {start: 0x00000}}\n";

enum step {
	STEP_DATAGRAM,
	STEP_SERIAL,
	STEP_REPLY, /* a bare PDU for the last request */
	STEP_CLOSE,
	STEP_COUNT
};

static void take_step(struct fake_connection *fake, enum step step, struct reader bytes, int64_t now_ns)
{
	struct frame frame = fake->frames[(fake->sent - 1) % FAKE_CONNECTION_HISTORY];
	struct rtu_framer framer = { reply_measure };
	uint16_t transaction = frame.transaction;
	bool is_frame = false;
	if (step == STEP_CLOSE) {
		channel_closed(&fake->channel, CLIENT_ERROR_TIMEOUT, "closed", now_ns);
		return;
	}
	if (step == STEP_DATAGRAM) {
		is_frame = mbap_decode(bytes, true, &frame, NULL);
	} else if (step == STEP_SERIAL) {
		while (bytes.left && !is_frame)
			is_frame = rtu_framer_take(&framer, read_u8(&bytes), &frame);
		is_frame = is_frame || rtu_framer_pause(&framer, &frame);
		frame.transaction = transaction;
	} else {
		is_frame = true;
		frame.pdu = bytes;
	}
	channel_received(&fake->channel, is_frame ? &frame : NULL, now_ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rig;
	static struct fake_connection fake;
	if (!rig) {
		rig = rig_create(&pss4k_descriptor, project);
		rig_start_host(rig);
	}
	fake_connection_init(&fake, rig);
	int64_t now_ns = 0;
	channel_advance(&fake.channel, now_ns);
	for (struct reader input = reader_of(data, size); input.left;) {
		uint8_t kind = read_u8(&input);
		take_step(&fake, kind % STEP_COUNT, read_part(&input, read_u8(&input)), now_ns);
		now_ns += MS(kind / STEP_COUNT * (kind / STEP_COUNT));
		int64_t next_ns = channel_advance(&fake.channel, now_ns);
		assert(next_ns > now_ns && next_ns <= now_ns + SECONDS(2)); /* it neither spins nor sticks */
	}
	channel_release(&fake.channel);
	text_cut(&rig->diagnostics, 0);
	return 0;
}
