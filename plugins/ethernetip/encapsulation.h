/* The codec of EtherNet/IP's envelope: the encapsulation header, the list of items, and class 1 packets. */
#pragma once

#include "base/cursor.h"
#include "base/error.h"

enum {
	ENCAPSULATION_HEADER_SIZE = 24,
	ENCAPSULATION_VERSION = 1,
	SENDER_CONTEXT_SIZE = 8,
	IO_PACKET_MAX_SIZE = 18 + 510,
};

enum command {
	COMMAND_NOP = 0x00,
	COMMAND_LIST_SERVICES = 0x04,
	COMMAND_LIST_IDENTITY = 0x63,
	COMMAND_LIST_INTERFACES = 0x64,
	COMMAND_REGISTER_SESSION = 0x65,
	COMMAND_UNREGISTER_SESSION = 0x66,
	COMMAND_SEND_RR_DATA = 0x6F,
	COMMAND_SEND_UNIT_DATA = 0x70,
};

enum encapsulation_status {
	ENCAPSULATION_SUCCESS = 0x00,
	ENCAPSULATION_INVALID_COMMAND = 0x01,
	ENCAPSULATION_INCORRECT_DATA = 0x03,
	ENCAPSULATION_INVALID_SESSION = 0x64,
	ENCAPSULATION_INVALID_LENGTH = 0x65,
	ENCAPSULATION_UNSUPPORTED_VERSION = 0x69,
};

enum item_type {
	ITEM_NULL_ADDRESS = 0x0000,
	ITEM_IDENTITY = 0x000C,
	ITEM_CONNECTED_ADDRESS = 0x00A1,
	ITEM_CONNECTED_DATA = 0x00B1,
	ITEM_UNCONNECTED_DATA = 0x00B2,
	ITEM_SERVICE = 0x0100,
	ITEM_SOCKET_TO_TARGET = 0x8000,
	ITEM_SOCKET_TO_ORIGINATOR = 0x8001,
	ITEM_SEQUENCED_ADDRESS = 0x8002,
};

struct encapsulation {
	uint16_t command;
	uint32_t session, status, options;
	uint8_t context[SENDER_CONTEXT_SIZE];
	struct reader data;
};

/* Sets `size` to that of the message that starts here, or to 0 if too little has come. False if it exceeds `limit`. */
bool encapsulation_measure(struct reader bytes, size_t limit, size_t *size, struct error *error);
/* The bytes must be exactly one message. */
bool encapsulation_decode(struct reader bytes, struct encapsulation *message);
/* The header alone, for `length` bytes of data. */
void encapsulation_encode(const struct encapsulation *message, size_t length, struct writer *header);

struct items {
	uint16_t address_type, data_type;
	struct reader address, data;
	uint16_t originator_port; /* where it wants class 1 data; 0 if it does not say */
};

bool items_decode(struct reader bytes, struct items *items);

/* An item that is being written. */
struct item {
	struct writer length;
	size_t start;
};

struct item item_begin(struct writer *writer, enum item_type type);
void item_end(const struct writer *writer, struct item *item);
void write_socket_address(struct writer *writer, uint32_t host, uint16_t port);

struct io_packet {
	uint32_t connection, sequence;
	uint16_t count; /* changes with the data */
	struct reader data;
};

bool io_packet_decode(struct reader bytes, struct io_packet *packet);
void io_packet_encode(const struct io_packet *packet, struct writer *writer);
