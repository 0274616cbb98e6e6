#include "modbus/clients.h"

#include <stdlib.h>

#include "base/names.h"
#include "common/loop_events.h"
#include "modbus/last_writes.h"

#define IN_USE_POLL_NS MS(5)

struct channel_runner {
	struct channel channel;
	struct timer timer;
};

struct clients {
	size_t count;
	struct channel_runner runners[];
};

static void advance(void *context)
{
	struct channel_runner *runner = context;
	if (runner->channel.connection->is_in_use(runner->channel.connection))
		timer_set_after(&runner->timer, IN_USE_POLL_NS);
	else
		timer_set(&runner->timer, channel_advance(&runner->channel, clock_monotonic_ns()));
}

static void on_opened(void *context)
{
	channel_opened(&((struct channel_runner *)context)->channel, clock_monotonic_ns());
	advance(context);
}

static void on_received(void *context, struct reader bytes)
{
	channel_received(&((struct channel_runner *)context)->channel, bytes, clock_monotonic_ns());
	advance(context);
}

static void on_closed(void *context, uint8_t error, const char *reason)
{
	channel_closed(&((struct channel_runner *)context)->channel, error, reason, clock_monotonic_ns());
	advance(context);
}

static struct channel_runner *runner_for(struct clients *clients, const struct client_settings *settings,
					 struct pss4k_host *host)
{
	static const struct connection_events events = { on_opened, on_received, on_closed };
	for (size_t i = 0; i < clients->count; i++)
		if (clients_share_connection(clients->runners[i].channel.members[0].poller.settings, settings))
			return &clients->runners[i];
	struct channel_runner *runner = &clients->runners[clients->count++];
	struct connection *connection =
		settings->serial ? serial_connection_create(settings, host) : network_connection_create(settings, host);
	connection->events = &events;
	connection->context = runner;
	runner->channel.connection = connection;
	timer_init(&runner->timer, host->events, advance, runner);
	timer_set_after(&runner->timer, 0);
	return runner;
}

struct clients *clients_create(const struct pss4k_list *settings, struct pss4k_host *host)
{
	const struct client_settings *items = settings->items;
	struct clients *clients =
		memory_allocate(1, sizeof(*clients) + settings->count * sizeof(struct channel_runner));
	for (size_t i = 0; i < settings->count; i++)
		channel_add(&runner_for(clients, &items[i], host)->channel, &items[i], host, clock_monotonic_ns());
	return clients;
}

void clients_destroy(struct clients *clients)
{
	for (struct channel_runner *runner = clients->runners; runner < clients->runners + clients->count; runner++) {
		last_writes_begin(&runner->channel);
		runner->channel.connection->destroy(runner->channel.connection);
		channel_release(&runner->channel);
		timer_release(&runner->timer);
	}
	free(clients);
}

bool clients_enable(struct clients *clients, const char *name, bool enabled)
{
	for (struct channel_runner *runner = clients->runners; runner < clients->runners + clients->count; runner++)
		for (uint32_t i = 0; i < runner->channel.count; i++) {
			struct poller *poller = &runner->channel.members[i].poller;
			if (!names_equal(poller->settings->name, name))
				continue;
			poller_enable(poller, enabled, clock_monotonic_ns());
			advance(runner);
			return true;
		}
	return false;
}

void clients_changed(struct clients *clients, uint32_t area)
{
	for (struct channel_runner *runner = clients->runners; runner < clients->runners + clients->count; runner++)
		for (uint32_t i = 0; i < runner->channel.count; i++) {
			struct poller *poller = &runner->channel.members[i].poller;
			if (poller->settings->control_area != area)
				continue;
			poller_sample_signal(poller);
			timer_set_after(&runner->timer, 0);
		}
}

void clients_report(const struct clients *clients, struct pss4k_status *status)
{
	for (const struct channel_runner *runner = clients->runners; runner < clients->runners + clients->count;
	     runner++)
		for (uint32_t i = 0; i < runner->channel.count; i++)
			poller_report(&runner->channel.members[i].poller, status);
}
