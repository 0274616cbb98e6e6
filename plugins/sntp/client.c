#include "sntp/client.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "common/loop_events.h"
#include "common/resolver.h"
#include "common/socket.h"

/* An answer that takes longer is not used, so none is wrong by more than half of this. */
#define TIMEOUT_NS SECONDS(1)
#define FIRST_RETRY_NS SECONDS(2)
#define LONGEST_PAUSE_NS SECONDS(1024)

enum {
	FAILURES_TO_REPORT = 3
};

static const struct pss4k_diagnostic no_time = {
	"no-time", PSS4K_SEVERITY_WARNING,
	"Check the time server and the way to it. Until then, time stamps may drift from those of other devices."
};

struct sntp_client {
	const struct sntp_client_settings *settings;
	struct pss4k_host *host;
	struct resolver *resolver;
	int socket; /* open from a request to its end */
	struct watch watch;
	struct timer timer;
	struct sntp_exchange exchange;
	int64_t asked_ns; /* on the monotonic clock */
	bool has_source;
	struct sntp_source source;
	unsigned failures; /* in a row */
	int64_t retry_ns;
	const char *problem;
	uint64_t sent, received, errors;
};

static void end_exchange(struct sntp_client *client, int64_t pause_ns)
{
	watch_stop(&client->watch);
	socket_close(&client->socket);
	timer_set_after(&client->timer, pause_ns);
}

static void fail(struct sntp_client *client, const char *problem, bool slows_down)
{
	const struct sntp_client_settings *settings = client->settings;
	client->errors++;
	client->problem = problem;
	if (++client->failures >= FAILURES_TO_REPORT || slows_down)
		client->host->raise(client->host, &no_time, "client", "no time from %s: %s", settings->remote.host,
				    problem);
	client->retry_ns = next_backoff(client->retry_ns, FIRST_RETRY_NS, slows_down ? NEVER : settings->interval_ns);
	if (slows_down)
		client->retry_ns = earlier(client->retry_ns + 2 * settings->interval_ns, LONGEST_PAUSE_NS);
	end_exchange(client, client->retry_ns);
	resolver_advance(client->resolver);
}

static void adopt(struct sntp_client *client, const struct sntp_source *source)
{
	client->source = *source;
	client->has_source = true;
	client->received++;
	client->failures = 0;
	client->retry_ns = 0;
	int64_t answered_ns = client->exchange.received_ns + source->sample.offset_ns;
	client->host->set_wall_time(client->host, answered_ns + (clock_monotonic_ns() - source->taken_ns));
	client->host->clear(client->host, &no_time, "client");
	end_exchange(client, client->settings->interval_ns);
}

static void take_answer(void *context)
{
	static const char *const troubles[] = { [SNTP_UNSYNCHRONISED] = "it is not synchronised itself",
						[SNTP_SLOW_DOWN] = "it refuses, or wants to be asked less often",
						[SNTP_IMPLAUSIBLE] = "its answer is implausible" };
	struct sntp_client *client = context;
	uint8_t bytes[SNTP_PACKET_SIZE];
	struct route route;
	ssize_t size = datagram_receive(client->socket, bytes, sizeof(bytes), &route);
	struct sntp_source source = { .taken_ns = clock_monotonic_ns() };
	int64_t round_trip_ns = source.taken_ns - client->asked_ns;
	if (size < 0 || round_trip_ns > TIMEOUT_NS || !sntp_read(reader_of(bytes, (size_t)size), &source.answer))
		return;
	/* Counted back from now, in case the host's clock was set meanwhile. */
	client->exchange.received_ns = clock_host_ns();
	client->exchange.sent_ns = client->exchange.received_ns - round_trip_ns;
	source.address = route.remote;
	enum sntp_verdict verdict = sntp_check_answer(&source.answer, &client->exchange, &source.sample);
	if (verdict == SNTP_GOOD)
		adopt(client, &source);
	else if (verdict != SNTP_STRAY)
		fail(client, troubles[verdict], verdict == SNTP_SLOW_DOWN);
}

/* A new port and a random time stamp for each request keep out answers from whoever has not seen it. */
static bool send_request(struct sntp_client *client, const union address *server)
{
	uint8_t bytes[SNTP_PACKET_SIZE];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	uint64_t *nonce = &client->exchange.nonce;
	if (getrandom(nonce, sizeof(*nonce), GRND_NONBLOCK) != sizeof(*nonce))
		*nonce = sntp_stamp(clock_host_ns());
	sntp_write(&writer,
		   &(struct sntp_packet){ .version = SNTP_VERSION, .mode = SNTP_MODE_CLIENT, .transmit = *nonce });
	client->socket = socket_connect(server, SOCK_DGRAM);
	if (client->socket < 0)
		return false;
	client->asked_ns = clock_monotonic_ns();
	return send(client->socket, bytes, writer.length, 0) >= 0;
}

static void step(void *context)
{
	struct sntp_client *client = context;
	const union address *server = resolver_address(client->resolver);
	const char *unresolved = resolver_failure(client->resolver);
	if (client->socket >= 0) {
		fail(client, "it does not answer", false);
	} else if (!server) {
		fail(client, unresolved ? unresolved : "its name is still being looked up", false);
	} else if (!send_request(client, server)) {
		fail(client, strerrordesc_np(errno), false);
	} else {
		client->sent++;
		watch_start(&client->watch, client->host->events, client->socket, WATCH_READABLE, take_answer, client);
		timer_set_after(&client->timer, TIMEOUT_NS);
	}
}

static void start_once_resolved(void *context)
{
	struct sntp_client *client = context;
	if (!client->sent && client->socket < 0 && resolver_address(client->resolver))
		timer_set_after(&client->timer, 0);
}

struct sntp_client *sntp_client_create(const struct sntp_client_settings *settings, struct pss4k_host *host)
{
	struct sntp_client *client = memory_allocate(1, sizeof(*client));
	*client = (struct sntp_client){ settings, host, .socket = -1 };
	client->resolver = resolver_create(host, &settings->remote, AF_UNSPEC, start_once_resolved, client);
	timer_init(&client->timer, host->events, step, client);
	resolver_advance(client->resolver);
	timer_set_after(&client->timer, resolver_address(client->resolver) ? 0 : TIMEOUT_NS);
	return client;
}

void sntp_client_destroy(struct sntp_client *client)
{
	if (!client)
		return;
	watch_stop(&client->watch);
	socket_close(&client->socket);
	timer_release(&client->timer);
	resolver_destroy(client->resolver);
	free(client);
}

const struct sntp_source *sntp_client_source(const struct sntp_client *client)
{
	return client->has_source ? &client->source : NULL;
}

void sntp_client_report(const struct sntp_client *client, struct pss4k_status *status)
{
	const struct sntp_sample *sample = &client->source.sample;
	char detail[96 + ADDRESS_TEXT_SIZE], source[ADDRESS_TEXT_SIZE];
	snprintf(detail, sizeof(detail), "offset %+.6fs, delay %.6fs, stratum %u, from %s",
		 (double)sample->offset_ns / SECONDS(1), (double)sample->delay_ns / SECONDS(1),
		 client->source.answer.stratum, address_format(&client->source.address, source));
	enum pss4k_link_state state = client->failures >= FAILURES_TO_REPORT ? PSS4K_LINK_FAULTY
				      : client->has_source                   ? PSS4K_LINK_UP
									     : PSS4K_LINK_WAITING;
	status->add_link(status,
			 &(struct pss4k_link){ "client", state, state == PSS4K_LINK_UP ? detail : client->problem,
					       client->received, client->sent, client->errors });
}
