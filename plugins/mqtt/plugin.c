/* The MQTT section: one connection to a broker, which it keeps making again. */
#include <pthread.h>
#include <stdlib.h>

#include "base/log.h"
#include "common/loop_events.h"
#include "common/shutdown_job.h"
#include "mqtt/connect.h"
#include "mqtt/inputs.h"
#include "mqtt/last_messages.h"
#include "mqtt/outputs.h"

#define FIRST_PAUSE_NS MS(250)
#define LONGEST_PAUSE_NS SECONDS(10)
#define UPKEEP_NS SECONDS(1)
#define LAST_MESSAGES_POLL_NS MS(10)

enum {
	SUBSCRIPTION_FAILED = 0x80
};

static const struct pss4k_diagnostic broker_lost = {
	"broker-lost", PSS4K_SEVERITY_ERROR, "Check the broker, the network, and the credentials and certificates."
};

struct mqtt_section {
	const struct mqtt_settings *settings;
	struct pss4k_host *host;
	struct mosquitto *client; /* NULL while it is not connected */
	struct mqtt_inputs *inputs;
	struct mqtt_outputs outputs;
	struct watch reading, writing;
	struct timer reconnect;
	int64_t pause_ns, connected_ns;
	struct pss4k_link link;
	struct error detail;
};

static void disconnect(struct mqtt_section *section)
{
	watch_stop(&section->reading);
	watch_stop(&section->writing);
	mosquitto_destroy(section->client);
	section->client = NULL;
}

/* A connection that ends at once, as when two clients have one identifier, counts as a failed attempt. */
static void fail(struct mqtt_section *section, const char *cause)
{
	const struct pss4k_endpoint *broker = &section->settings->broker;
	error_set(&section->detail, "%s", cause);
	if (section->client && clock_monotonic_ns() - section->connected_ns > LONGEST_PAUSE_NS)
		section->pause_ns = 0;
	disconnect(section);
	mqtt_inputs_disconnect(section->inputs);
	section->link.state = PSS4K_LINK_FAULTY;
	section->link.errors++;
	section->host->raise(section->host, &broker_lost, "broker", "no connection to the broker %s, port %u: %s",
			     broker->host, broker->port, section->detail.message);
	section->pause_ns = next_backoff(section->pause_ns, FIRST_PAUSE_NS, LONGEST_PAUSE_NS);
	timer_set_after(&section->reconnect, section->pause_ns);
}

static void on_writable(void *context);

/* After each call into the client, with its status. */
static void handle_status(struct mqtt_section *section, int status)
{
	int socket = mosquitto_socket(section->client);
	if (status || socket < 0)
		fail(section, mqtt_failure_text(status ? status : MOSQ_ERR_KEEPALIVE));
	else if (mosquitto_want_write(section->client))
		watch_start(&section->writing, section->host->events, socket, WATCH_WRITABLE, on_writable, section);
	else
		watch_stop(&section->writing);
}

static void on_writable(void *context)
{
	struct mqtt_section *section = context;
	handle_status(section, mosquitto_loop_write(section->client, 1));
}

static void on_readable(void *context)
{
	struct mqtt_section *section = context;
	handle_status(section, mosquitto_loop_read(section->client, 1));
}

static void keep_alive(void *context)
{
	struct mqtt_section *section = context;
	if (section->client)
		handle_status(section, mosquitto_loop_misc(section->client));
}

static void publish_changes(void *context)
{
	struct mqtt_section *section = context;
	if (section->client)
		handle_status(section, mqtt_outputs_publish(&section->outputs, section->client));
}

static void on_message(UNUSED struct mosquitto *client, void *context, const struct mosquitto_message *message)
{
	struct mqtt_section *section = context;
	section->link.received++;
	section->link.errors += !mqtt_inputs_take(section->inputs, message);
}

static void on_published(UNUSED struct mosquitto *client, void *context, UNUSED int identifier)
{
	struct mqtt_section *section = context;
	section->link.sent++;
	section->outputs.unfinished -= section->outputs.unfinished > 0;
}

static void on_subscribed(UNUSED struct mosquitto *client, void *context, int identifier, int count, const int *granted)
{
	mqtt_inputs_confirm(((struct mqtt_section *)context)->inputs, identifier,
			    count > 0 && granted[0] < SUBSCRIPTION_FAILED);
}

static void on_connect_done(void *context, struct mosquitto *client, const char *failure)
{
	struct mqtt_section *section = context;
	if (!client) {
		fail(section, failure);
		return;
	}
	section->client = client;
	section->connected_ns = clock_monotonic_ns();
	section->link.state = PSS4K_LINK_UP;
	error_set(&section->detail, "%s, port %u%s", section->settings->broker.host, section->settings->broker.port,
		  section->settings->tls ? ", TLS" : "");
	section->host->clear(section->host, &broker_lost, "broker");
	mosquitto_user_data_set(client, section);
	mosquitto_message_callback_set(client, on_message);
	mosquitto_publish_callback_set(client, on_published);
	mosquitto_subscribe_callback_set(client, on_subscribed);
	if (mosquitto_socket(client) >= 0)
		watch_start(&section->reading, section->host->events, mosquitto_socket(client), WATCH_READABLE,
			    on_readable, section);
	mqtt_outputs_forget(&section->outputs);
	int status = mqtt_inputs_subscribe(section->inputs, client);
	status = status ?: mqtt_outputs_publish(&section->outputs, client);
	handle_status(section, status ?: mqtt_outputs_announce(&section->outputs, client));
}

/* The last messages of an earlier instance must not overwrite the new ones. */
static void start_connect(void *context)
{
	struct mqtt_section *section = context;
	if (shutdown_job_is_pending())
		timer_set_after(&section->reconnect, LAST_MESSAGES_POLL_NS);
	else
		mqtt_connect(section->host, section->settings, on_connect_done, section);
}

/* It is never cleaned up, as a worker may still be connecting. */
static void init_library(void)
{
	mosquitto_lib_init();
	log_never_wait();
}

static void *start(const void *settings, struct pss4k_host *host)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	pthread_once(&once, init_library);
	struct mqtt_section *section = memory_allocate(1, sizeof(*section));
	*section = (struct mqtt_section){ settings, host, .inputs = mqtt_inputs_create(settings, host),
					  .link = { "broker", PSS4K_LINK_WAITING } };
	section->link.detail = section->detail.message;
	mqtt_outputs_init(&section->outputs, settings, host);
	timer_init(&section->reconnect, host->events, start_connect, section);
	host->repeat(host, section->settings->cycle_ns, publish_changes, section);
	host->repeat(host, UPKEEP_NS, keep_alive, section);
	start_connect(section);
	return section;
}

static void stop(void *instance)
{
	struct mqtt_section *section = instance;
	watch_stop(&section->reading);
	watch_stop(&section->writing);
	if (section->client)
		mqtt_last_messages_begin(&section->outputs, section->client);
	timer_release(&section->reconnect);
	mqtt_outputs_release(&section->outputs);
	mqtt_inputs_destroy(section->inputs);
	free(section);
}

static void report(void *instance, struct pss4k_status *status)
{
	status->add_link(status, &((struct mqtt_section *)instance)->link);
}

PSS4K_PLUGIN(.name = "MQTT", .summary = "Variables to and from the topics of an MQTT broker",
	     .settings = mqtt_setting_table, .settings_size = sizeof(struct mqtt_settings), .describe = mqtt_describe,
	     .start = start, .stop = stop, .report = report);
