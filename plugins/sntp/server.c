#include "sntp/server.h"

#include <stdlib.h>

#include "common/loop_events.h"
#include "common/socket.h"

#define LOCAL_CLOCK_ID 0x4C4F434CU /* "LOCL" */

enum {
	PRECISION = -20,
	/* How fast an undisciplined clock is taken to drift: 15 parts in a million. */
	DRIFT_DIVISOR = 1000000 / 15
};

struct sntp_server {
	const struct sntp_server_settings *settings;
	struct pss4k_host *host;
	const struct sntp_client *client;
	int socket;
	struct watch watch;
	uint64_t received, sent, errors;
};

static uint32_t short_format(int64_t ns)
{
	return (uint32_t)(ns / US(1) * 65536 / 1000000);
}

static void describe_clock(const struct sntp_server *server, struct sntp_packet *answer)
{
	const struct sntp_source *source = server->client ? sntp_client_source(server->client) : NULL;
	if (!server->client) {
		answer->stratum = (uint8_t)server->settings->stratum;
		answer->reference_id = LOCAL_CLOCK_ID;
		answer->reference = answer->receive & ~(uint64_t)UINT32_MAX;
	} else if (!source || source->answer.stratum == SNTP_MAX_STRATUM) {
		answer->leap = SNTP_LEAP_UNSYNCHRONISED;
	} else {
		answer->leap = source->answer.leap;
		answer->stratum = source->answer.stratum + 1;
		answer->reference_id = address_ipv4(&source->address);
		answer->reference = source->answer.transmit;
		answer->root_delay = source->answer.root_delay + short_format(source->sample.delay_ns);
		answer->root_dispersion = source->answer.root_dispersion +
					  short_format((clock_monotonic_ns() - source->taken_ns) / DRIFT_DIVISOR);
	}
}

static bool answer_request(struct sntp_server *server, struct reader datagram, const struct route *route)
{
	uint64_t arrived = sntp_stamp(server->host->wall_ns(server->host));
	struct sntp_packet request;
	if (!sntp_read(datagram, &request) || !sntp_is_request(&request) ||
	    !allow_list_has(&server->settings->allow, &route->remote))
		return false;
	struct sntp_packet answer = { .version = request.version,
				      .mode = request.mode == SNTP_MODE_CLIENT ? SNTP_MODE_SERVER
									       : SNTP_MODE_SYMMETRIC_PASSIVE,
				      .poll = request.poll,
				      .precision = PRECISION,
				      .origin = request.transmit,
				      .receive = arrived };
	uint8_t bytes[SNTP_PACKET_SIZE];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	describe_clock(server, &answer);
	answer.transmit = sntp_stamp(server->host->wall_ns(server->host));
	sntp_write(&writer, &answer);
	return datagram_send(server->socket, bytes, writer.length, route);
}

static void take_request(void *context, struct reader datagram, const struct route *route)
{
	struct sntp_server *server = context;
	server->received++;
	if (answer_request(server, datagram, route))
		server->sent++;
	else
		server->errors++;
}

static void serve(void *context)
{
	struct sntp_server *server = context;
	uint8_t bytes[SNTP_PACKET_SIZE];
	datagrams_receive(server->socket, bytes, sizeof(bytes), take_request, server);
}

struct sntp_server *sntp_server_create(const struct sntp_server_settings *settings, struct pss4k_host *host,
				       const struct sntp_client *client, struct error *error)
{
	union address local;
	if (!address_from_local(&settings->listen, &local, error))
		return NULL;
	int descriptor = socket_open(&local, SOCKET_DATAGRAM, error);
	if (descriptor < 0)
		return NULL;
	struct sntp_server *server = memory_allocate(1, sizeof(*server));
	*server = (struct sntp_server){ settings, host, client, descriptor };
	watch_start(&server->watch, host->events, descriptor, WATCH_READABLE, serve, server);
	return server;
}

void sntp_server_destroy(struct sntp_server *server)
{
	if (!server)
		return;
	watch_stop(&server->watch);
	socket_close(&server->socket);
	free(server);
}

void sntp_server_report(const struct sntp_server *server, struct pss4k_status *status)
{
	bool has_time = !server->client || sntp_client_source(server->client);
	status->add_link(status, &(struct pss4k_link){ "server", has_time ? PSS4K_LINK_UP : PSS4K_LINK_WAITING,
						       has_time ? NULL : "it has no time to pass on yet",
						       server->received, server->sent, server->errors });
}
