/* A channel of Modbus clients whose wire only records what is sent. */
#pragma once

#include "modbus/channel.h"
#include "rig.h"

enum {
	FAKE_WIRE_HISTORY = 64
};

struct fake_wire {
	struct wire wire;
	struct channel channel;
	unsigned openings, closings, sent;
	struct frame frames[FAKE_WIRE_HISTORY]; /* frame n is at n % FAKE_WIRE_HISTORY */
	uint8_t pdus[FAKE_WIRE_HISTORY][LONG_PDU_LENGTH];
};

static enum wire_state fake_open(struct wire *wire, UNUSED struct error *error)
{
	((struct fake_wire *)wire)->openings++;
	return WIRE_OPEN;
}

static void fake_close(struct wire *wire)
{
	((struct fake_wire *)wire)->closings++;
}

static bool fake_send(struct wire *wire, const struct frame *frame, UNUSED struct error *error)
{
	struct fake_wire *fake = (struct fake_wire *)wire;
	unsigned slot = fake->sent++ % FAKE_WIRE_HISTORY;
	fake->frames[slot] = *frame;
	fake->frames[slot].pdu.at = memcpy(fake->pdus[slot], frame->pdu.at, frame->pdu.left);
	return true;
}

/* Puts all the rig's clients on the wire, at time 0. */
static void fake_wire_init(struct fake_wire *fake, const struct rig *rig)
{
	const struct pss4k_list *clients = &((const struct modbus_settings *)section_settings(rig->section))->clients;
	fake->wire = (struct wire){ .open = fake_open, .close = fake_close, .send = fake_send };
	fake->channel = (struct channel){ &fake->wire };
	fake->openings = fake->closings = fake->sent = 0;
	for (size_t i = 0; i < clients->count; i++)
		channel_add(&fake->channel, (const struct client_settings *)clients->items + i, rig->host, 0);
}
