#include "ethernetip/encapsulation.h"

enum {
	FAMILY_IPV4 = 2,
	SOCKET_ADDRESS_SIZE = 16,
	SOCKET_ADDRESS_PADDING = 8
};

bool encapsulation_measure(struct reader bytes, size_t limit, size_t *size, struct error *error)
{
	read_le16(&bytes);
	size_t length = read_le16(&bytes);
	*size = bytes.failed ? 0 : ENCAPSULATION_HEADER_SIZE + length;
	return *size <= limit || error_set(error, "a message has %zu bytes, but the most is %zu", *size, limit);
}

bool encapsulation_decode(struct reader bytes, struct encapsulation *message)
{
	message->command = read_le16(&bytes);
	uint16_t length = read_le16(&bytes);
	message->session = read_le32(&bytes);
	message->status = read_le32(&bytes);
	for (size_t i = 0; i < SENDER_CONTEXT_SIZE; i++)
		message->context[i] = read_u8(&bytes);
	message->options = read_le32(&bytes);
	message->data = read_part(&bytes, length);
	return reader_is_done(&bytes);
}

void encapsulation_encode(const struct encapsulation *message, size_t length, struct writer *header)
{
	write_le16(header, message->command);
	write_le16(header, (uint16_t)length);
	write_le32(header, message->session);
	write_le32(header, message->status);
	write_bytes(header, message->context, SENDER_CONTEXT_SIZE);
	write_le32(header, 0);
}

static uint16_t read_item(struct reader *bytes, struct reader *content)
{
	uint16_t type = read_le16(bytes);
	*content = read_part(bytes, read_le16(bytes));
	return type;
}

bool items_decode(struct reader bytes, struct items *items)
{
	uint16_t count = read_le16(&bytes);
	items->address_type = read_item(&bytes, &items->address);
	items->data_type = read_item(&bytes, &items->data);
	items->originator_port = 0;
	for (uint16_t i = 2; i < count && !bytes.failed; i++) {
		struct reader content;
		if (read_item(&bytes, &content) != ITEM_SOCKET_TO_ORIGINATOR)
			continue;
		if (content.left != SOCKET_ADDRESS_SIZE)
			return false;
		read_be16(&content);
		items->originator_port = read_be16(&content);
	}
	return count >= 2 && !bytes.failed;
}

struct item item_begin(struct writer *writer, enum item_type type)
{
	write_le16(writer, type);
	struct writer length = write_later(writer, 2);
	return (struct item){ length, writer->length };
}

void item_end(const struct writer *writer, struct item *item)
{
	write_le16(&item->length, (uint16_t)(writer->length - item->start));
}

void write_socket_address(struct writer *writer, uint32_t host, uint16_t port)
{
	write_be16(writer, FAMILY_IPV4);
	write_be16(writer, port);
	write_be32(writer, host);
	write_zeros(writer, SOCKET_ADDRESS_PADDING);
}

bool io_packet_decode(struct reader bytes, struct io_packet *packet)
{
	struct items items;
	if (!items_decode(bytes, &items) || items.address_type != ITEM_SEQUENCED_ADDRESS ||
	    items.data_type != ITEM_CONNECTED_DATA)
		return false;
	packet->connection = read_le32(&items.address);
	packet->sequence = read_le32(&items.address);
	packet->count = items.data.left ? read_le16(&items.data) : 0; /* some heartbeats have none */
	packet->data = items.data;
	return reader_is_done(&items.address) && !items.data.failed;
}

void io_packet_encode(const struct io_packet *packet, struct writer *writer)
{
	write_le16(writer, 2);
	struct item item = item_begin(writer, ITEM_SEQUENCED_ADDRESS);
	write_le32(writer, packet->connection);
	write_le32(writer, packet->sequence);
	item_end(writer, &item);
	item = item_begin(writer, ITEM_CONNECTED_DATA);
	write_le16(writer, packet->count);
	write_bytes(writer, packet->data.at, packet->data.left);
	item_end(writer, &item);
}
