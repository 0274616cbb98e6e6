/* Messages from two sessions, datagrams to both ports, and time. A step is a kind, a length and that many bytes. */
#include <assert.h>

#include "base/clock.h"
#include "ethernetip/session.h"
#include "fuzz.h"
#include "rig.h"

enum step {
	STEP_MESSAGE,
	STEP_UNCONNECTED, /* a bare CIP request, which gets its envelope here */
	STEP_IO,
	STEP_DISCOVERY,
	STEP_END_SESSION,
	STEP_TIME,
	STEP_MASK = 7,
	SECOND_PEER = 8
};

static void check_packet(UNUSED void *context, UNUSED const struct route *route, struct reader bytes)
{
	struct io_packet packet;
	assert(io_packet_decode(bytes, &packet) && packet.data.left == 8);
}

static void ignore_notice(UNUSED void *context, UNUSED enum adapter_notice notice, UNUSED const union address *peer,
			  UNUSED const char *text)
{
}

static struct reader wrap(struct reader request, uint32_t session)
{
	static uint8_t buffer[512];
	struct writer message = writer_of(buffer, sizeof(buffer));
	encapsulation_encode(&(struct encapsulation){ COMMAND_SEND_RR_DATA, session }, 16 + request.left, &message);
	write_zeros(&message, 6);
	write_le16(&message, 2);
	item_begin(&message, ITEM_NULL_ADDRESS);
	struct item item = item_begin(&message, ITEM_UNCONNECTED_DATA);
	write_bytes(&message, request.at, request.left);
	item_end(&message, &item);
	return reader_of(buffer, message.length);
}

static void take_step(struct adapter *adapter, struct tcp_peer *peer, enum step step, struct reader bytes,
		      int64_t now_ns)
{
	uint8_t buffer[TCP_MAX_FRAME];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	if (step == STEP_MESSAGE || step == STEP_UNCONNECTED)
		session_serve(adapter, peer, step == STEP_MESSAGE ? bytes : wrap(bytes, peer->session), &reply, now_ns);
	else if (step == STEP_IO)
		adapter_consume(adapter, bytes, &peer->remote, now_ns);
	else if (step == STEP_DISCOVERY)
		session_discover(adapter, address_ipv4(&peer->local), bytes, &reply);
	else if (step == STEP_END_SESSION)
		session_end(adapter, peer);
	struct encapsulation message;
	assert(!reply.failed && (!reply.length || encapsulation_decode(reader_of(buffer, reply.length), &message)));
}

static void check_invariants(const struct adapter *adapter)
{
	unsigned users = 0;
	for (size_t i = 0; i < MAX_CONNECTIONS; i++)
		users += adapter->producers[i].users;
	assert(users == adapter_io_count(adapter));
	assert(adapter_count(adapter, CONNECTION_OWNER) <= 1);
	assert(!users || users > adapter_count(adapter, CONNECTION_LISTEN_ONLY));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct adapter_events events = { check_packet, ignore_notice };
	static struct rig *rig;
	if (!rig) {
		rig = rig_create(
			&pss4k_descriptor,
			"{listen: 192.0.2.1, receive: [IW], send: [OD, 16OX], status_word: true, write_timeout: 1s}");
		rig_start_host(rig);
	}
	const struct adapter_settings *settings = section_settings(rig->section);
	struct adapter adapter = { settings, rig->host, &events, NULL, { settings, rig->host } };
	union address local = address_from_ipv4(0xC0000201, ENCAPSULATION_PORT);
	struct tcp_peer peers[] = { { address_from_ipv4(0xC0000202, 1), local, 0x100 },
				    { address_from_ipv4(0xC0000203, 1), local } };
	int64_t now_ns = 1;
	for (struct reader input = reader_of(data, size); input.left;) {
		uint8_t kind = read_u8(&input);
		take_step(&adapter, &peers[(kind & SECOND_PEER) != 0], kind & STEP_MASK,
			  read_part(&input, read_u8(&input)), now_ns);
		now_ns += (kind & STEP_MASK) == STEP_TIME ? MS(1 << (kind >> 4)) : 0;
		assert(adapter_produce(&adapter, now_ns) > now_ns && adapter_supervise(&adapter, now_ns) > now_ns);
		check_invariants(&adapter);
	}
	adapter_release(&adapter);
	text_cut(&rig->diagnostics, 0);
	return 0;
}
