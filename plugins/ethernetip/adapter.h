/* The state of an EtherNet/IP adapter, and the life of its connections. It does no I/O, and the caller keeps the time.
 */
#pragma once

#include "common/interfaces.h"
#include "common/socket.h"
#include "ethernetip/assemblies.h"
#include "ethernetip/cip.h"

enum {
	MAX_CONNECTIONS = 64,
	MAX_EXPLICIT_CONNECTIONS = 32,
	MAX_EXPLICIT_SIZE = 4002,
	SEQUENCE_COUNT_SIZE = 2,
	RUN_IDLE_HEADER_SIZE = 4,
};

enum connection_kind {
	CONNECTION_FREE,
	CONNECTION_EXPLICIT,
	CONNECTION_OWNER,
	CONNECTION_INPUT_ONLY,
	CONNECTION_LISTEN_ONLY
};

/* A stream of the input assembly: to one scanner, or by multicast to all that ask for it. */
struct producer {
	unsigned users; /* connections; 0 if the slot is free */
	struct route route;
	uint32_t id, rpi_us, sequence;
	int64_t due_ns;
	/* Change of state: new data goes out before it is due, once the inhibit time has passed. */
	bool on_change;
	int64_t inhibit_ns, inhibited_until_ns;
	uint16_t count; /* of the data, which a repetition of it does not raise */
	uint8_t sent[MAX_SEND_SIZE];
};

struct connection {
	enum connection_kind kind;
	struct forward_open open; /* as accepted, with the identifiers in use and without its path */
	union address originator;
	uint32_t session, inhibit_us;
	int64_t timeout_ns, deadline_ns;
	bool has_received;
	uint32_t sequence;
	uint16_t count;
	struct producer *producer; /* class 1 */
	uint8_t *last_reply;       /* class 3: sent again if its request is repeated */
	size_t last_reply_size;
};

/* The attributes of the Connection Manager object, from 1. */
enum counter {
	COUNTER_OPEN_REQUESTS,
	COUNTER_OPEN_FORMAT_REJECTS,
	COUNTER_OPEN_RESOURCE_REJECTS,
	COUNTER_OPEN_OTHER_REJECTS,
	COUNTER_CLOSE_REQUESTS,
	COUNTER_CLOSE_FORMAT_REJECTS,
	COUNTER_CLOSE_OTHER_REJECTS,
	COUNTER_TIMEOUTS,
	COUNTER_COUNT
};

enum adapter_notice {
	NOTICE_REFUSED,
	NOTICE_MALFORMED,
	NOTICE_RESET,
	NOTICE_COUNT
};

struct adapter_events {
	void (*send)(void *context, const struct route *route, struct reader packet);
	void (*notice)(void *context, enum adapter_notice notice, const union address *peer, const char *text);
};

/* Zeroed, but for the members down to `last_id`. */
struct adapter {
	const struct adapter_settings *settings;
	struct pss4k_host *host;
	const struct adapter_events *events;
	void *context;
	struct assemblies assemblies;
	uint32_t last_id; /* of sessions and connections; start it at random, so that a restart repeats none */

	struct tcp_server_settings tcp; /* those of the settings, until a client sets the inactivity timeout */
	struct interfaces interfaces;
	struct connection connections[MAX_CONNECTIONS];
	struct producer producers[MAX_CONNECTIONS];
	bool timed_out;            /* the owner did, and has not come back */
	int64_t write_deadline_ns; /* of data from an explicit message; 0 if there is none */
	uint16_t counters[COUNTER_COUNT];
	struct pss4k_link counts;
};

#define EACH_CONNECTION(connection, adapter)                                         \
	for (typeof (&*(adapter)->connections)(connection) = (adapter)->connections; \
	     (connection) < (adapter)->connections + MAX_CONNECTIONS; (connection)++)

/* It has no heartbeat that could time out, so it ends with its session. */
static inline bool connection_lacks_heartbeat(const struct connection *connection)
{
	return connection->producer && connection->open.output.type == FLOW_NULL;
}

void adapter_release(struct adapter *adapter);

uint32_t adapter_new_id(struct adapter *adapter);
unsigned adapter_count(const struct adapter *adapter, enum connection_kind kind);
/* The class 1 connections. */
unsigned adapter_io_count(const struct adapter *adapter);
/* NULL while no connection uses multicast. */
const struct producer *adapter_multicast(const struct adapter *adapter);
/* The group for multicasts from this address. */
uint32_t adapter_group(const struct adapter *adapter, uint32_t local);

/* `wanted` has its kind, request, originator, session and inhibit time, and has passed open_check_run(). `route` leads
 * to the originator. */
struct connection *adapter_open(struct adapter *adapter, const struct connection *wanted, struct route route,
				int64_t now_ns);
/* `cause` follows the scanner's address in the diagnostic, if this is the owner. */
void adapter_close(struct adapter *adapter, struct connection *connection, const char *cause);

/* A datagram from the class 1 port. */
void adapter_consume(struct adapter *adapter, struct reader datagram, const union address *sender, int64_t now_ns);
/* Sends what is due. Returns when to call it again. */
int64_t adapter_produce(struct adapter *adapter, int64_t now_ns);
/* Closes what has timed out. Returns when to call it again. */
int64_t adapter_supervise(struct adapter *adapter, int64_t now_ns);
/* Sends the inputs to every scanner once more, out of turn. */
void adapter_flush(struct adapter *adapter);
