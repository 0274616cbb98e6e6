#include "ethernetip/discovery.h"

#include <stdlib.h>

#include "common/loop_events.h"
#include "ethernetip/session.h"

enum {
	/* A socket on one address receives no broadcasts, so the subnet's and the general one each get their own. */
	SOCKET_COUNT = 3,
	PENDING_COUNT = 16,
	REPLY_SIZE = 128
};

struct udp_socket {
	struct discovery *discovery;
	int descriptor;
	struct watch watch;
};

/* Replies to a broadcast wait for a random time, so that a subnet's devices do not all answer at once. */
struct pending {
	struct discovery *discovery;
	struct timer timer;
	struct route route;
	uint8_t bytes[REPLY_SIZE];
	size_t size;
};

struct discovery {
	const struct adapter *adapter;
	uint32_t address; /* 0 for all */
	struct udp_socket sockets[SOCKET_COUNT];
	struct pending pending[PENDING_COUNT];
};

static void send_pending(void *context)
{
	const struct pending *pending = context;
	datagram_send(pending->discovery->sockets[0].descriptor, pending->bytes, pending->size, &pending->route);
}

static void send_later(struct discovery *discovery, const struct writer *reply, const struct route *route,
		       int64_t limit_ns)
{
	for (struct pending *pending = discovery->pending; pending < discovery->pending + PENDING_COUNT; pending++)
		if (pending->timer.deadline_ns == NEVER) {
			pending->route = *route;
			pending->size = reply->length;
			memcpy(pending->bytes, reply->bytes, reply->length);
			/* Half the limit, since many tools stop listening early. */
			timer_set_after(&pending->timer, US(arc4random_uniform((uint32_t)(limit_ns / US(2)))));
			return;
		}
}

static bool is_for_adapter(const struct discovery *discovery, const struct route *route)
{
	const struct adapter *adapter = discovery->adapter;
	uint32_t mask = interfaces_find(&adapter->interfaces, discovery->address).mask;
	return (!discovery->address || !((route->local ^ discovery->address) & mask)) &&
	       allow_list_has(&adapter->settings->tcp.allow, &route->remote);
}

static void take_request(void *context, struct reader request, const struct route *route)
{
	const struct udp_socket *udp_socket = context;
	struct discovery *discovery = udp_socket->discovery;
	if (!is_for_adapter(discovery, route))
		return;
	uint8_t buffer[REPLY_SIZE];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	struct route back = { route->remote, discovery->address ? discovery->address : route->local };
	int64_t limit_ns = session_discover(discovery->adapter, back.local, request, &reply);
	bool is_broadcast = route->destination != route->local;
	if (reply.length && is_broadcast)
		send_later(discovery, &reply, &back, limit_ns);
	else if (reply.length)
		datagram_send(udp_socket->descriptor, buffer, reply.length, &back);
}

static void on_readable(void *context)
{
	struct udp_socket *udp_socket = context;
	uint8_t request[ENCAPSULATION_HEADER_SIZE + 1];
	datagrams_receive(udp_socket->descriptor, request, sizeof(request), take_request, udp_socket);
}

struct discovery *discovery_create(const struct adapter *adapter, const union address *local, struct error *error)
{
	struct discovery *discovery = memory_allocate(1, sizeof(*discovery));
	uint32_t address = address_ipv4(local);
	const uint32_t hosts[SOCKET_COUNT] = { address, address | ~interfaces_find(&adapter->interfaces, address).mask,
					       INADDR_BROADCAST };
	discovery->adapter = adapter;
	discovery->address = address;
	for (size_t i = 0; i < PENDING_COUNT; i++) {
		discovery->pending[i].discovery = discovery;
		timer_init(&discovery->pending[i].timer, adapter->host->events, send_pending, &discovery->pending[i]);
	}
	for (size_t i = 0; i < SOCKET_COUNT; i++) {
		struct udp_socket *udp_socket = &discovery->sockets[i];
		union address bound = address_from_ipv4(hosts[i], address_port(local));
		*udp_socket = (struct udp_socket){ discovery, -1 };
		if (!i)
			udp_socket->descriptor = socket_open(&bound, SOCKET_DATAGRAM, error);
		else if (address && hosts[i] != hosts[i - 1]) /* the adapter works without these */
			udp_socket->descriptor = socket_open(&bound, SOCKET_SHARED_DATAGRAM, NULL);
		if (udp_socket->descriptor >= 0)
			watch_start(&udp_socket->watch, adapter->host->events, udp_socket->descriptor, WATCH_READABLE,
				    on_readable, udp_socket);
	}
	if (discovery->sockets[0].descriptor >= 0)
		return discovery;
	discovery_destroy(discovery);
	return NULL;
}

void discovery_destroy(struct discovery *discovery)
{
	if (!discovery)
		return;
	for (size_t i = 0; i < SOCKET_COUNT; i++) {
		watch_stop(&discovery->sockets[i].watch);
		socket_close(&discovery->sockets[i].descriptor);
	}
	for (size_t i = 0; i < PENDING_COUNT; i++)
		timer_release(&discovery->pending[i].timer);
	free(discovery);
}
