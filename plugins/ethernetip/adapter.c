#include "ethernetip/adapter.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/loop_events.h"
#include "ethernetip/encapsulation.h"

/* The least that a new connection may take for its first packet. */
#define FIRST_TIMEOUT_NS SECONDS(10)
/* How often the inputs of a change-of-state connection are looked at. */
#define CHANGE_POLL_NS US(MIN_RPI_US)
/* The standard gives each host of a subnet a block of groups from 239.192.1.0. */
#define FIRST_GROUP 0xEFC00100U
enum {
	GROUPS_PER_HOST = 32,
	GROUP_BLOCKS = 1024,
	RUN_FLAG = 1
};

void adapter_release(struct adapter *adapter)
{
	EACH_CONNECTION(connection, adapter)
		free(connection->last_reply);
}

uint32_t adapter_new_id(struct adapter *adapter)
{
	adapter->last_id = adapter->last_id % UINT32_MAX + 1;
	return adapter->last_id;
}

unsigned adapter_count(const struct adapter *adapter, enum connection_kind kind)
{
	unsigned count = 0;
	EACH_CONNECTION(connection, adapter)
		count += connection->kind == kind;
	return count;
}

unsigned adapter_io_count(const struct adapter *adapter)
{
	return MAX_CONNECTIONS - adapter_count(adapter, CONNECTION_FREE) - adapter_count(adapter, CONNECTION_EXPLICIT);
}

const struct producer *adapter_multicast(const struct adapter *adapter)
{
	EACH_CONNECTION(connection, adapter)
		if (connection->producer && connection->open.input.type == FLOW_MULTICAST)
			return connection->producer;
	return NULL;
}

uint32_t adapter_group(const struct adapter *adapter, uint32_t local)
{
	if (adapter->settings->multicast_group)
		return adapter->settings->multicast_group;
	uint32_t host = local & ~interfaces_find(&adapter->interfaces, local).mask;
	return FIRST_GROUP + (host - 1) % GROUP_BLOCKS * GROUPS_PER_HOST;
}

static struct producer *join_producer(struct adapter *adapter, const struct connection *connection, struct route route,
				      int64_t now_ns)
{
	const struct flow *input = &connection->open.input;
	const struct producer *shared = input->type == FLOW_MULTICAST ? adapter_multicast(adapter) : NULL;
	struct producer *producer = adapter->producers;
	while (shared ? producer != shared : producer->users > 0)
		producer++;
	if (producer->users++)
		return producer;
	/* The first packet is delayed, so that it does not overtake the reply that announces it. */
	*producer = (struct producer){ 1, route, input->id, input->rpi_us,
				       .due_ns = now_ns + earlier(US(input->rpi_us), MS(10)) };
	producer->on_change = connection->open.trigger != TRIGGER_CYCLIC;
	producer->inhibit_ns = US(connection->inhibit_us);
	producer->inhibited_until_ns = producer->due_ns;
	if (input->type == FLOW_MULTICAST) {
		producer->id = adapter_new_id(adapter);
		producer->route.remote = address_from_ipv4(adapter_group(adapter, route.local), IO_PORT);
	}
	return producer;
}

struct connection *adapter_open(struct adapter *adapter, const struct connection *wanted, struct route route,
				int64_t now_ns)
{
	struct connection *connection = adapter->connections;
	while (connection->kind != CONNECTION_FREE)
		connection++;
	*connection = *wanted;
	struct forward_open *open = &connection->open;
	open->path = reader_of(NULL, 0);
	open->output.id = adapter_new_id(adapter);
	connection->timeout_ns = US(open->output.rpi_us) * (4 << open->timeout_multiplier);
	connection->deadline_ns =
		now_ns + (connection->timeout_ns > FIRST_TIMEOUT_NS ? connection->timeout_ns : FIRST_TIMEOUT_NS);
	if (connection->kind != CONNECTION_EXPLICIT) {
		connection->producer = join_producer(adapter, connection, route, now_ns);
		open->input.id = connection->producer->id;
	}
	if (connection_lacks_heartbeat(connection))
		connection->deadline_ns = NEVER;
	if (connection->kind == CONNECTION_OWNER) {
		adapter->timed_out = false;
		adapter->write_deadline_ns = 0;
		assemblies_renew(&adapter->assemblies, connection->deadline_ns);
	}
	return connection;
}

static void invalidate(struct adapter *adapter, const struct connection *owner, enum receive_state state,
		       const char *cause)
{
	char text[160], address[ADDRESS_TEXT_SIZE];
	if (adapter->assemblies.state == state)
		return;
	snprintf(text, sizeof(text), "the scanner at %s %s", address_format(&owner->originator, address), cause);
	assemblies_invalidate(&adapter->assemblies, state, text);
}

/* Whether the listener still has a connection to depend on. */
static bool has_controlling_connection(const struct adapter *adapter, const struct connection *listener)
{
	EACH_CONNECTION(other, adapter)
		if ((other->kind == CONNECTION_OWNER || other->kind == CONNECTION_INPUT_ONLY) &&
		    (listener->open.input.type != FLOW_MULTICAST || other->producer == listener->producer))
			return true;
	return false;
}

static void free_slot(struct connection *connection)
{
	if (connection->producer)
		connection->producer->users--;
	free(connection->last_reply);
	*connection = (struct connection){ CONNECTION_FREE };
}

void adapter_close(struct adapter *adapter, struct connection *connection, const char *cause)
{
	if (connection->kind == CONNECTION_OWNER)
		invalidate(adapter, connection, RECEIVE_LOST, cause);
	free_slot(connection);
	EACH_CONNECTION(listener, adapter)
		if (listener->kind == CONNECTION_LISTEN_ONLY && !has_controlling_connection(adapter, listener))
			free_slot(listener);
}

static struct connection *find_consumer(struct adapter *adapter, uint32_t id, const union address *sender)
{
	EACH_CONNECTION(connection, adapter)
		if (connection->producer && !connection_lacks_heartbeat(connection) &&
		    connection->open.output.id == id && address_same_host(&connection->originator, sender))
			return connection;
	return NULL;
}

static void refuse_datagram(struct adapter *adapter, const union address *sender, const char *reason)
{
	adapter->counts.errors++;
	adapter->events->notice(adapter->context, NOTICE_MALFORMED, sender, reason);
}

static void take_outputs(struct adapter *adapter, const struct connection *owner, struct io_packet *packet,
			 int64_t until_ns)
{
	bool is_repeat = owner->has_received && (int16_t)(packet->count - owner->count) <= 0;
	if (!(read_le32(&packet->data) & RUN_FLAG))
		invalidate(adapter, owner, RECEIVE_IDLE, "is idle");
	else if (!is_repeat || adapter->assemblies.state != RECEIVE_VALID)
		assemblies_receive(&adapter->assemblies, packet->data.at, until_ns);
	else
		assemblies_renew(&adapter->assemblies, until_ns);
}

void adapter_consume(struct adapter *adapter, struct reader datagram, const union address *sender, int64_t now_ns)
{
	struct io_packet packet;
	if (!io_packet_decode(datagram, &packet)) {
		refuse_datagram(adapter, sender, "it is not a class 1 packet");
		return;
	}
	struct connection *connection = find_consumer(adapter, packet.connection, sender);
	if (!connection || (connection->has_received && (int32_t)(packet.sequence - connection->sequence) <= 0))
		return; /* of a closed connection, or overtaken */
	if (connection->kind == CONNECTION_OWNER) {
		if (packet.data.left != RUN_IDLE_HEADER_SIZE + adapter->settings->receive.size) {
			refuse_datagram(adapter, sender, "its size is not that of the connection");
			return;
		}
		take_outputs(adapter, connection, &packet, now_ns + connection->timeout_ns);
	}
	adapter->counts.received++;
	connection->has_received = true;
	connection->sequence = packet.sequence;
	connection->count = packet.count;
	connection->deadline_ns = now_ns + connection->timeout_ns;
}

/* Returns whether they differ from those that were last sent. */
static bool renew_inputs(struct adapter *adapter, struct producer *producer)
{
	uint8_t data[MAX_SEND_SIZE];
	struct writer inputs = writer_of(data, sizeof(data));
	assemblies_read(&adapter->assemblies, POINT_INPUT, &inputs);
	bool is_new = !producer->sequence || memcmp(producer->sent, data, inputs.length) != 0;
	memcpy(producer->sent, data, inputs.length);
	producer->count += is_new || !producer->on_change;
	return is_new;
}

static void send_inputs(struct adapter *adapter, struct producer *producer)
{
	uint8_t bytes[IO_PACKET_MAX_SIZE];
	struct writer datagram = writer_of(bytes, sizeof(bytes));
	producer->sequence++;
	struct io_packet packet = { producer->id, producer->sequence, producer->count,
				    reader_of(producer->sent, point_size(adapter->settings, POINT_INPUT)) };
	io_packet_encode(&packet, &datagram);
	adapter->counts.sent++;
	adapter->events->send(adapter->context, &producer->route, reader_of(bytes, datagram.length));
}

/* Like the next, it returns when to call it again. */
static int64_t produce_cyclically(struct adapter *adapter, struct producer *producer, int64_t now_ns)
{
	if (producer->due_ns <= now_ns) {
		renew_inputs(adapter, producer);
		send_inputs(adapter, producer);
		producer->due_ns = next_period(producer->due_ns, US(producer->rpi_us), now_ns);
	}
	return producer->due_ns;
}

/* Without a change, the RPI is the heartbeat. */
static int64_t produce_on_change(struct adapter *adapter, struct producer *producer, int64_t now_ns)
{
	if (now_ns < producer->inhibited_until_ns)
		return producer->inhibited_until_ns;
	bool is_new = renew_inputs(adapter, producer);
	if (is_new)
		producer->inhibited_until_ns = now_ns + producer->inhibit_ns;
	if (is_new || producer->due_ns <= now_ns) {
		send_inputs(adapter, producer);
		producer->due_ns = now_ns + US(producer->rpi_us);
	}
	return earlier(producer->due_ns, now_ns + CHANGE_POLL_NS);
}

int64_t adapter_produce(struct adapter *adapter, int64_t now_ns)
{
	int64_t next_ns = NEVER;
	for (struct producer *producer = adapter->producers; producer < adapter->producers + MAX_CONNECTIONS;
	     producer++) {
		if (producer->users)
			next_ns = earlier(next_ns, (producer->on_change ? produce_on_change : produce_cyclically)(
							   adapter, producer, now_ns));
	}
	return next_ns;
}

void adapter_flush(struct adapter *adapter)
{
	for (size_t i = 0; i < MAX_CONNECTIONS; i++)
		if (adapter->producers[i].users) {
			renew_inputs(adapter, &adapter->producers[i]);
			send_inputs(adapter, &adapter->producers[i]);
		}
}

/* Silence is all that tells an owner of its timeout, so a multicast that it receives must end for everyone. */
static void time_out(struct adapter *adapter, struct connection *connection)
{
	const struct producer *silenced = connection->kind == CONNECTION_OWNER ? connection->producer : NULL;
	adapter->counters[COUNTER_TIMEOUTS]++;
	adapter->counts.errors++;
	adapter->timed_out |= connection->kind == CONNECTION_OWNER;
	adapter_close(adapter, connection, "has timed out");
	EACH_CONNECTION(other, adapter)
		if (silenced && other->producer == silenced)
			adapter_close(adapter, other, NULL);
}

int64_t adapter_supervise(struct adapter *adapter, int64_t now_ns)
{
	if (adapter->write_deadline_ns && adapter->write_deadline_ns <= now_ns) {
		adapter->write_deadline_ns = 0;
		assemblies_invalidate(&adapter->assemblies, RECEIVE_LOST,
				      "no client has written within 'write_timeout'");
	}
	int64_t next_ns = adapter->write_deadline_ns ? adapter->write_deadline_ns : NEVER;
	EACH_CONNECTION(connection, adapter) {
		if (connection->kind == CONNECTION_FREE)
			continue;
		if (connection->deadline_ns <= now_ns)
			time_out(adapter, connection);
		else
			next_ns = earlier(next_ns, connection->deadline_ns);
	}
	return next_ns;
}
