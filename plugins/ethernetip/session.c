#include "ethernetip/session.h"

#include <stdlib.h>

#include "base/clock.h"
#include "ethernetip/objects.h"

enum {
	SERVICE_CIP_ON_TCP = 1 << 5,
	SERVICE_CLASS_1_ON_UDP = 1 << 8,
	COMMAND_PREAMBLE_SIZE = 6, /* the interface handle and a timeout */
	MIN_DISCOVERY_DELAY_MS = 500,
	MAX_DISCOVERY_DELAY_MS = 2000,
	NO_REPLY = -1
};

static void list_services(struct writer *reply)
{
	static const char name[16] = "Communications";
	write_le16(reply, 1);
	struct item item = item_begin(reply, ITEM_SERVICE);
	write_le16(reply, ENCAPSULATION_VERSION);
	write_le16(reply, SERVICE_CIP_ON_TCP | SERVICE_CLASS_1_ON_UDP);
	write_bytes(reply, name, sizeof(name));
	item_end(reply, &item);
}

static void list_identity(const struct adapter *adapter, uint32_t local, struct writer *reply)
{
	write_le16(reply, 1);
	struct item item = item_begin(reply, ITEM_IDENTITY);
	write_le16(reply, ENCAPSULATION_VERSION);
	write_socket_address(reply, local, adapter->settings->listen.port);
	identity_write(adapter, reply);
	item_end(reply, &item);
}

/* The commands that need no session. Like the others below, it returns an enum encapsulation_status. */
static int list(const struct adapter *adapter, uint32_t local, const struct encapsulation *message,
		struct writer *reply)
{
	uint16_t command = message->command;
	if (command != COMMAND_LIST_SERVICES && command != COMMAND_LIST_IDENTITY && command != COMMAND_LIST_INTERFACES)
		return ENCAPSULATION_INVALID_COMMAND;
	if (message->data.left)
		return ENCAPSULATION_INVALID_LENGTH;
	if (command == COMMAND_LIST_SERVICES)
		list_services(reply);
	else if (command == COMMAND_LIST_IDENTITY)
		list_identity(adapter, local, reply);
	else
		write_le16(reply, 0);
	return ENCAPSULATION_SUCCESS;
}

static int register_session(struct adapter *adapter, struct tcp_peer *peer, struct encapsulation *message,
			    struct writer *reply)
{
	uint16_t version = read_le16(&message->data), options = read_le16(&message->data);
	write_le16(reply, ENCAPSULATION_VERSION);
	write_le16(reply, 0);
	if (!reader_is_done(&message->data))
		return ENCAPSULATION_INVALID_LENGTH;
	if (version != ENCAPSULATION_VERSION || options)
		return ENCAPSULATION_UNSUPPORTED_VERSION;
	if (peer->session)
		return ENCAPSULATION_INVALID_COMMAND;
	message->session = peer->session = adapter_new_id(adapter);
	return ENCAPSULATION_SUCCESS;
}

static void write_socket_item(struct writer *reply, enum item_type type, uint32_t host, uint16_t port)
{
	struct item item = item_begin(reply, type);
	write_socket_address(reply, host, port);
	item_end(reply, &item);
}

/* Tells the originator of a new class 1 connection what it cannot assume. Returns the number of items. */
static uint16_t write_socket_items(const struct call *call, struct writer *reply)
{
	const struct producer *producer = call->opened ? call->opened->producer : NULL;
	if (!producer)
		return 0;
	uint16_t io_port = (uint16_t)call->adapter->settings->io_port;
	bool is_multicast = call->opened->open.input.type == FLOW_MULTICAST;
	if (io_port != IO_PORT)
		write_socket_item(reply, ITEM_SOCKET_TO_TARGET, 0, io_port);
	if (is_multicast)
		write_socket_item(reply, ITEM_SOCKET_TO_ORIGINATOR, address_ipv4(&producer->route.remote),
				  address_port(&producer->route.remote));
	return (io_port != IO_PORT) + is_multicast;
}

static int send_unconnected(struct call *call, const struct items *items, struct writer *reply)
{
	if (items->address_type != ITEM_NULL_ADDRESS || items->address.left ||
	    items->data_type != ITEM_UNCONNECTED_DATA || !items->data.left)
		return ENCAPSULATION_INCORRECT_DATA;
	call->originator_port = items->originator_port;
	write_zeros(reply, COMMAND_PREAMBLE_SIZE);
	struct writer count = write_later(reply, 2);
	item_begin(reply, ITEM_NULL_ADDRESS);
	struct item item = item_begin(reply, ITEM_UNCONNECTED_DATA);
	router_answer(call, items->data, reply);
	item_end(reply, &item);
	write_le16(&count, 2 + write_socket_items(call, reply));
	return ENCAPSULATION_SUCCESS;
}

static struct connection *find_explicit(const struct call *call, uint32_t id)
{
	EACH_CONNECTION(connection, call->adapter)
		if (connection->kind == CONNECTION_EXPLICIT && connection->open.output.id == id &&
		    connection->session == call->peer->session)
			return connection;
	return NULL;
}

static void answer_connected(struct call *call, struct connection *connection, uint16_t count, struct reader request,
			     struct writer *reply)
{
	connection->deadline_ns = call->now_ns + connection->timeout_ns;
	if (connection->last_reply && connection->count == count) {
		write_bytes(reply, connection->last_reply, connection->last_reply_size);
		return;
	}
	uint8_t buffer[MAX_EXPLICIT_SIZE];
	struct writer answer = writer_of(buffer, connection->open.input.size - SEQUENCE_COUNT_SIZE);
	call->is_connected = true;
	router_answer(call, request, &answer);
	write_bytes(reply, buffer, answer.length);
	if (connection->kind == CONNECTION_FREE)
		return; /* the request has closed its own connection */
	free(connection->last_reply);
	connection->last_reply = memory_copy(buffer, answer.length);
	connection->last_reply_size = answer.length;
	connection->count = count;
}

static int send_connected(struct call *call, struct items *items, struct writer *reply)
{
	struct connection *connection = find_explicit(call, read_le32(&items->address));
	uint16_t count = read_le16(&items->data);
	if (items->address_type != ITEM_CONNECTED_ADDRESS || !reader_is_done(&items->address) ||
	    items->data_type != ITEM_CONNECTED_DATA || items->data.failed)
		return ENCAPSULATION_INCORRECT_DATA;
	if (!connection)
		return NO_REPLY;
	write_zeros(reply, COMMAND_PREAMBLE_SIZE);
	write_le16(reply, 2);
	struct item item = item_begin(reply, ITEM_CONNECTED_ADDRESS);
	write_le32(reply, connection->open.input.id);
	item_end(reply, &item);
	item = item_begin(reply, ITEM_CONNECTED_DATA);
	write_le16(reply, count);
	answer_connected(call, connection, count, items->data, reply);
	item_end(reply, &item);
	return ENCAPSULATION_SUCCESS;
}

static int send_data(struct call *call, struct encapsulation *message, struct writer *reply)
{
	struct items items;
	if (!message->session || message->session != call->peer->session)
		return ENCAPSULATION_INVALID_SESSION;
	uint32_t interface = read_le32(&message->data);
	read_le16(&message->data);
	if (interface || !items_decode(message->data, &items))
		return ENCAPSULATION_INCORRECT_DATA;
	return message->command == COMMAND_SEND_RR_DATA ? send_unconnected(call, &items, reply)
							: send_connected(call, &items, reply);
}

/* The standard has a message with a status or with options discarded. */
static bool decode_request(struct reader bytes, struct encapsulation *message)
{
	return encapsulation_decode(bytes, message) && !message->status && !message->options &&
	       message->command != COMMAND_NOP;
}

static void finish_reply(struct encapsulation *message, int status, struct writer *header, struct writer *reply)
{
	message->status = (uint32_t)status;
	if (status == NO_REPLY)
		reply->length = 0;
	else
		encapsulation_encode(message, reply->length - ENCAPSULATION_HEADER_SIZE, header);
}

bool session_has_connections(const struct adapter *adapter, const struct tcp_peer *peer)
{
	EACH_CONNECTION(connection, adapter)
		if (connection->kind != CONNECTION_FREE && connection->session == peer->session)
			return true;
	return false;
}

bool session_serve(struct adapter *adapter, struct tcp_peer *peer, struct reader bytes, struct writer *reply,
		   int64_t now_ns)
{
	struct encapsulation message;
	if (!decode_request(bytes, &message))
		return true;
	if (message.command == COMMAND_UNREGISTER_SESSION)
		return false;
	struct writer header = write_later(reply, ENCAPSULATION_HEADER_SIZE);
	int status;
	if (message.command == COMMAND_REGISTER_SESSION)
		status = register_session(adapter, peer, &message, reply);
	else if (message.command == COMMAND_SEND_RR_DATA || message.command == COMMAND_SEND_UNIT_DATA)
		status = send_data(&(struct call){ adapter, peer, now_ns }, &message, reply);
	else
		status = list(adapter, address_ipv4(&peer->local), &message, reply);
	finish_reply(&message, status, &header, reply);
	adapter->counts.received++;
	adapter->counts.sent += status != NO_REPLY;
	adapter->counts.errors += status != ENCAPSULATION_SUCCESS;
	if (status == ENCAPSULATION_INCORRECT_DATA)
		adapter->events->notice(adapter->context, NOTICE_MALFORMED, &peer->remote,
					"its list of items is malformed");
	return true;
}

void session_end(struct adapter *adapter, const struct tcp_peer *peer)
{
	EACH_CONNECTION(connection, adapter)
		if ((connection->kind == CONNECTION_EXPLICIT || connection_lacks_heartbeat(connection)) &&
		    connection->session == peer->session)
			adapter_close(adapter, connection, NULL);
}

int64_t session_discover(const struct adapter *adapter, uint32_t local, struct reader datagram, struct writer *reply)
{
	struct encapsulation message;
	if (!decode_request(datagram, &message))
		return 0;
	struct writer header = write_later(reply, ENCAPSULATION_HEADER_SIZE);
	int status = list(adapter, local, &message, reply);
	finish_reply(&message, status == ENCAPSULATION_SUCCESS ? status : NO_REPLY, &header, reply);
	struct reader context = reader_of(message.context, sizeof(message.context));
	uint16_t max_delay_ms = read_le16(&context);
	if (!max_delay_ms || max_delay_ms > MAX_DISCOVERY_DELAY_MS)
		return MS(MAX_DISCOVERY_DELAY_MS);
	return MS(max_delay_ms < MIN_DISCOVERY_DELAY_MS ? MIN_DISCOVERY_DELAY_MS : max_delay_ms);
}
