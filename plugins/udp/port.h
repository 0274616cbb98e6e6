/* The socket of a connection, set up for unicast, broadcast or multicast. */
#pragma once

#include "common/socket.h"
#include "udp/settings.h"

enum cast {
	CAST_UNICAST,
	CAST_BROADCAST,
	CAST_MULTICAST
};

struct port {
	int descriptor;
	enum cast cast;
	int family;
	uint16_t number;
	uint32_t interface; /* for broadcast and multicast: this device's IPv4 address, or 0 for any */
};

bool port_open(struct port *port, const struct udp_connection_settings *settings, struct error *error);

/* Whether a datagram is a broadcast or multicast that this port sent. */
bool port_is_own(const struct port *port, const struct route *route);
/* Whether it came by the interface that the connection names. */
bool port_is_for_interface(const struct port *port, const struct route *route);
/* How many datagrams the kernel has dropped for lack of room. */
uint32_t port_drops(const struct port *port);
