/* The codec of the diagnostic interface: its requests, its one-byte messages and its data blocks. */
#pragma once

#include "base/cursor.h"

enum request_code {
	REQUEST_SET_INPUTS = 0x14,
	REQUEST_VIRTUAL_IO = 0x2C,
	REQUEST_WORD = 0x2D,
	REQUEST_VERSION = 0x40,
	REQUEST_IO = 0x41,
	REQUEST_LEDS = 0x43,
	REQUEST_SUMMARY = 0x44,
	REQUEST_SEGMENT = 0x50,
	REQUEST_TEST = 0x5F
};

enum message {
	MESSAGE_GOOD = 0x60,
	MESSAGE_AGAIN = 0x62,
	MESSAGE_UNKNOWN = 0x64,
	MESSAGE_TIMEOUT = 0x65,
	ACKNOWLEDGED = 0x80 /* added to a request's code */
};

enum {
	MAX_PAYLOAD = 32,
	BLOCK_OVERHEAD = 2, /* a zero and the checksum */
	SEGMENT_SIZE = 13,
	VIRTUAL_SIZE = 3 /* bytes of virtual inputs, and of virtual outputs */
};

/* The bytes of payload that a request moves each way; 0 where there is no block. */
struct request_form {
	uint8_t code, to_unit, from_unit;
};

/* NULL if there is no such request. */
const struct request_form *request_form_of(uint8_t code);

struct block {
	uint8_t bytes[MAX_PAYLOAD + BLOCK_OVERHEAD];
	size_t length;
};

/* Ends the block after the payload that its first bytes hold. */
void block_add_checksum(struct block *block, size_t payload);
bool block_is_intact(const struct block *block);

/* Where the two state machines put their bytes. What cannot be sent times out. */
struct block_port {
	void (*send)(void *context, const uint8_t *bytes, size_t size);
	void *context;
};

void block_send(const struct block_port *port, const struct block *block);
void block_send_byte(const struct block_port *port, uint8_t byte);
