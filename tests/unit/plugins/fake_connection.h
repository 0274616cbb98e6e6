/* A channel of Modbus clients whose connection only records what is sent. */
#pragma once

#include "modbus/channel.h"
#include "rig.h"

enum {
	FAKE_CONNECTION_HISTORY = 64
};

struct fake_connection {
	struct connection connection;
	struct channel channel;
	unsigned open_count, close_count, sent;
	struct frame frames[FAKE_CONNECTION_HISTORY]; /* frame n is at n % FAKE_CONNECTION_HISTORY */
	uint8_t pdus[FAKE_CONNECTION_HISTORY][MBAP_MAX_LENGTH];
};

static enum connection_state fake_open(struct connection *connection, UNUSED struct error *error)
{
	((struct fake_connection *)connection)->open_count++;
	return CONNECTION_OPEN;
}

static void fake_close(struct connection *connection)
{
	((struct fake_connection *)connection)->close_count++;
}

static bool fake_send(struct connection *connection, struct reader bytes, UNUSED struct error *error)
{
	struct fake_connection *fake = (struct fake_connection *)connection;
	unsigned slot = fake->sent++ % FAKE_CONNECTION_HISTORY;
	struct frame *frame = &fake->frames[slot];
	enum framing framing = fake->channel.reader.framing;
	if (framing == FRAMING_ASCII)
		return ascii_decode(bytes, fake->pdus[slot], frame);
	bytes.at = memcpy(fake->pdus[slot], bytes.at, bytes.left);
	return framing == FRAMING_RTU ? rtu_decode(bytes, frame) : mbap_decode(bytes, true, frame, NULL);
}

static inline void fake_connection_deliver(struct fake_connection *fake, const struct frame *frame, int64_t now_ns)
{
	uint8_t buffer[MBAP_MAX_LENGTH];
	struct writer bytes = writer_of(buffer, sizeof(buffer));
	frame_encode(fake->channel.reader.framing, frame, &bytes);
	channel_received(&fake->channel, reader_of(buffer, bytes.length), now_ns);
}

/* Puts all the rig's clients on the connection, at time 0. */
static void fake_connection_init(struct fake_connection *fake, const struct rig *rig)
{
	const struct pss4k_list *clients = &((const struct modbus_settings *)section_settings(rig->section))->clients;
	fake->connection = (struct connection){ .open = fake_open, .close = fake_close, .send = fake_send };
	fake->channel = (struct channel){ &fake->connection };
	fake->open_count = fake->close_count = fake->sent = 0;
	for (size_t i = 0; i < clients->count; i++)
		channel_add(&fake->channel, (const struct client_settings *)clients->items + i, rig->host, 0);
}
