#include "pnozmulti/client.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "common/transient_diagnostic.h"
#include "pnozmulti/last_exchange.h"
#include "pnozmulti/messages.h"

/* A lost unit is not probed more often, so that one that answers wrongly at once does not keep the loop busy. */
#define PROBE_INTERVAL_NS MS(100)
enum {
	SETTLE_CHARACTERS = 3,
	STEPS_OF_AN_EXCHANGE = 3
};

static const struct pss4k_diagnostic unit_lost = {
	"unit-lost", PSS4K_SEVERITY_ERROR,
	"Check that the unit is on, and the null-modem cable to its diagnostic interface."
};
static const struct pss4k_diagnostic exchange_repeated = { "exchange-repeated", PSS4K_SEVERITY_WARNING,
							   "Check the cable and its shield." };
static const struct pss4k_diagnostic request_refused = {
	"request-refused", PSS4K_SEVERITY_WARNING,
	"Check the unit's firmware, and that its project takes virtual inputs on this interface."
};
static const struct pss4k_diagnostic unit_stopped = { "unit-stopped", PSS4K_SEVERITY_WARNING,
						      "Read the unit's error stack, and start it." };
static const struct pss4k_diagnostic unit_fault = { "unit-fault", PSS4K_SEVERITY_ERROR,
						    "See the elements' messages, and the unit's error stack." };
static const struct pss4k_diagnostic element_missing = { "element-missing", PSS4K_SEVERITY_WARNING,
							 "Give it the ID that it has in the unit's project." };

enum phase {
	PHASE_PROBING, /* with the test request, until the unit answers */
	PHASE_POLLING
};

struct pnoz_client {
	const struct pnoz_client_settings *settings;
	struct pss4k_host *host;
	struct serial *serial;
	struct master master;
	struct poll_cycle cycle;
	struct poll_cycle published; /* the last whole one */
	struct messages messages;
	struct timer timer;
	struct transient_diagnostic repeated;
	enum phase phase;
	uint8_t pending_request; /* the request that is under way, or 0 */
	bool in_poll_cycle;
	int64_t failures; /* of this query */
	int64_t rest_ns,
		poll_cycle_ns; /* no request goes out before the first; the next poll cycle is due at the second */
	struct pss4k_link counts;
};

PRINTF_LIKE(4)
static void set_condition(struct pnoz_client *client, const struct pss4k_diagnostic *kind, bool active,
			  const char *format, ...)
{
	char text[160];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (active)
		client->host->raise(client->host, kind, client->settings->location, "%s", text);
	else
		client->host->clear(client->host, kind, client->settings->location);
}

static const struct element_settings *find_missing(const struct pnoz_client *client)
{
	const struct element_settings *elements = client->settings->elements.items;
	for (size_t i = 0; client->cycle.identified && i < client->settings->elements.count; i++)
		if (!client->cycle.types[elements[i].id - 1])
			return &elements[i];
	return NULL;
}

/* The data holds for as long as a request that goes out at `start_ns` may stay unanswered. */
static void renew(struct pnoz_client *client, int64_t start_ns)
{
	const struct pnoz_client_settings *settings = client->settings;
	int64_t attempt_ns = STEPS_OF_AN_EXCHANGE * settings->step_ns + client->master.pause_ns + MASTER_IDLE_NS;
	client->host->publish_until(
		client->host, settings->state_area, client->published.image, client->published.valid,
		client->phase == PHASE_POLLING ? start_ns + (settings->retries + 1) * attempt_ns : NEVER);
}

static void publish(struct pnoz_client *client)
{
	const struct poll_cycle *cycle = &client->cycle;
	const struct element_settings *missing = find_missing(client);
	client->published = *cycle;
	renew(client, MAX(client->poll_cycle_ns, clock_monotonic_ns()));
	set_condition(client, &request_refused, cycle->refused,
		      "the unit does not understand request 0x%02X, so that data is invalid", cycle->refused);
	set_condition(client, &element_missing, missing, "the unit has no element with the ID of '%s'",
		      missing ? missing->name : "");
	if (!client->settings->messages)
		return;
	set_condition(client, &unit_stopped, counter_get(cycle->image + IMAGE_STATE) == UNIT_STOP,
		      "the unit is in STOP");
	set_condition(client, &unit_fault,
		      cycle->image[IMAGE_LEDS] & (1 << LED_OFAULT | 1 << LED_IFAULT | 1 << LED_FAULT),
		      "one of the unit's fault LEDs is on");
	messages_update(&client->messages, cycle);
}

static void set_unit_lost(struct pnoz_client *client, enum exchange_error error)
{
	client->phase = PHASE_PROBING;
	client->in_poll_cycle = false;
	client->failures = 0;
	poll_cycle_reset(&client->cycle, client->settings, error);
	publish(client);
	set_condition(client, &unit_lost, error > EXCHANGE_LINE_LOST, "error %d: %s, so its data is invalid", error,
		      exchange_error_text(error));
}

static void take_result(struct pnoz_client *client, uint8_t code, enum exchange_error error, int64_t now_ns)
{
	client->rest_ns = now_ns + MASTER_IDLE_NS;
	client->counts.received += !error;
	if (error && client->failures++ < client->settings->retries)
		return;
	client->failures = 0;
	if (client->phase == PHASE_PROBING && !error) {
		client->phase = PHASE_POLLING;
		client->poll_cycle_ns = now_ns;
	} else if (!error || (error == EXCHANGE_UNKNOWN && code != REQUEST_TEST && code != REQUEST_LEDS)) {
		poll_cycle_take(&client->cycle, error ? NULL : client->master.received.bytes);
		renew(client, now_ns);
	} else {
		set_unit_lost(client, error);
		client->rest_ns = now_ns + PROBE_INTERVAL_NS;
	}
}

static const uint8_t *virtual_inputs(const struct pnoz_client *client)
{
	const struct pnoz_client_settings *settings = client->settings;
	return settings->virtual_inputs ? client->host->fetch(client->host, settings->output_area).data : NULL;
}

/* False while there is none until the next poll cycle. */
static bool find_query(struct pnoz_client *client, int64_t now_ns, struct query *query)
{
	if (client->phase == PHASE_PROBING) {
		*query = (struct query){ REQUEST_TEST };
		return true;
	}
	if (client->in_poll_cycle && poll_cycle_next_query(&client->cycle, virtual_inputs(client), query))
		return true;
	if (client->in_poll_cycle) {
		client->host->clear(client->host, &unit_lost, client->settings->location);
		publish(client);
	}
	client->in_poll_cycle = now_ns >= client->poll_cycle_ns;
	if (!client->in_poll_cycle)
		return false;
	client->poll_cycle_ns = now_ns + client->settings->cycle_ns;
	poll_cycle_begin(&client->cycle);
	return poll_cycle_next_query(&client->cycle, virtual_inputs(client), query);
}

/* Returns when there is next something to do. */
static int64_t step(struct pnoz_client *client, int64_t now_ns)
{
	struct master *master = &client->master;
	int64_t due_ns = master_advance(master, now_ns);
	if (master->faults != client->counts.errors && client->phase == PHASE_POLLING &&
	    master->error != EXCHANGE_UNKNOWN)
		transient_diagnostic_raise(&client->repeated, "request 0x%02X, or a block of it, had to be repeated",
					   client->pending_request);
	client->counts.errors = master->faults;
	if (master->state != MASTER_DONE)
		return due_ns;
	if (client->pending_request)
		take_result(client, client->pending_request, master->error, now_ns);
	client->pending_request = 0;
	if (serial_failure(client->serial))
		return NEVER;
	if (now_ns < client->rest_ns)
		return client->rest_ns;
	struct query query;
	if (!find_query(client, now_ns, &query))
		return client->poll_cycle_ns;
	client->pending_request = query.code;
	client->counts.sent++;
	master_begin(master, &query, now_ns);
	return master->deadline_ns;
}

static void advance(void *context)
{
	struct pnoz_client *client = context;
	timer_set(&client->timer, step(client, clock_monotonic_ns()));
}

static void send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	serial_send(((struct pnoz_client *)context)->serial, bytes, size);
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct pnoz_client *client = context;
	master_receive(&client->master, reader_of(bytes, size), clock_monotonic_ns());
	advance(client);
}

static void on_line_change(void *context)
{
	struct pnoz_client *client = context;
	serial_diagnose(client->serial, client->host, client->settings->location);
	client->master.state = MASTER_DONE;
	client->pending_request = 0;
	set_unit_lost(client, serial_is_lost(client->serial) ? EXCHANGE_LINE_LOST : EXCHANGE_OK);
	advance(client);
}

struct pnoz_client *pnoz_client_create(const struct pnoz_client_settings *settings, struct pss4k_host *host)
{
	static const struct serial_events events = { on_bytes, on_line_change };
	struct pnoz_client *client = memory_allocate(1, sizeof(*client));
	*client = (struct pnoz_client){ settings, host, .messages = { settings, host } };
	client->master = (struct master){ { send_bytes, client },
					  settings->step_ns,
					  SETTLE_CHARACTERS * serial_character_ns(&settings->line),
					  serial_pause_ns(&settings->line) };
	timer_init(&client->timer, host->events, advance, client);
	transient_diagnostic_init(&client->repeated, host, &exchange_repeated, settings->location);
	client->serial = serial_create(host->events, &settings->line, &events, client);
	on_line_change(client);
	return client;
}

static void start_last_exchange(struct pnoz_client *client)
{
	const uint8_t *inputs = virtual_inputs(client);
	struct query last = inputs ? query_of_inputs(inputs) : (struct query){ 0 };
	last_exchange_begin(client->host, serial_detach(client->serial), &client->master, &last,
			    inputs ? client->settings->retries + 1 : 0);
}

void pnoz_client_destroy(struct pnoz_client *client)
{
	if (client->phase == PHASE_POLLING)
		start_last_exchange(client);
	else
		serial_destroy(client->serial);
	transient_diagnostic_release(&client->repeated);
	timer_release(&client->timer);
	free(client);
}

void pnoz_client_report(const struct pnoz_client *client, struct pss4k_status *status)
{
	const uint8_t *image = client->cycle.image;
	enum exchange_error error = (enum exchange_error)counter_get(image + IMAGE_ERROR);
	struct pss4k_link link = client->counts;
	char identity[128];
	snprintf(identity, sizeof(identity), "product %" PRIu64 ", serial number %" PRIu64 ", checksum %04" PRIX64,
		 counter_get(image + IMAGE_PRODUCT), counter_get(image + IMAGE_SERIAL_NUMBER),
		 counter_get(image + IMAGE_CHECKSUM));
	link.name = client->settings->location;
	link.state = client->cycle.identified ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	link.detail = client->cycle.identified ? identity : client->settings->line.port;
	if (error) {
		link.state = PSS4K_LINK_FAULTY;
		link.detail =
			serial_failure(client->serial) ? serial_failure(client->serial) : exchange_error_text(error);
	}
	status->add_link(status, &link);
}
