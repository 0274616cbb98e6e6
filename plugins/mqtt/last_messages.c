#include "mqtt/last_messages.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/log.h"
#include "common/loop_events.h"
#include "common/shutdown_job.h"

#define LONGEST_NS SECONDS(5)
#define LONGEST_SILENCE_NS SECONDS(1)

struct last_messages {
	struct arena arena;
	struct mosquitto *client;
	const char *will_topic, *offline; /* NULL without a will */
	size_t unfinished;
	int64_t deadline_ns;
	bool has_failed;
};

static void on_published(UNUSED struct mosquitto *client, void *context, UNUSED int identifier)
{
	struct last_messages *job = context;
	job->unfinished -= job->unfinished > 0;
}

/* False if the broker falls silent, or at the deadline. */
static bool await_acknowledgements(struct last_messages *job)
{
	struct mosquitto *client = job->client;
	while (job->unfinished) {
		int64_t wait_ns = earlier(job->deadline_ns - clock_monotonic_ns(), LONGEST_SILENCE_NS);
		struct pollfd ready = { mosquitto_socket(client),
					POLLIN | (mosquitto_want_write(client) ? POLLOUT : 0) };
		if (wait_ns <= 0 || ready.fd < 0 || !poll(&ready, 1, (int)(wait_ns / MS(1)) + 1) ||
		    mosquitto_loop_read(client, 1) || mosquitto_loop_write(client, 1))
			return false;
	}
	return true;
}

static bool announce_offline(struct last_messages *job)
{
	if (!job->will_topic)
		return true;
	job->unfinished++;
	return !mosquitto_publish(job->client, NULL, job->will_topic, (int)strlen(job->offline), job->offline, 1,
				  true) &&
	       await_acknowledgements(job);
}

/*
 * The library holds messages back while 20 are unacknowledged, and a broker keeps one of QoS 2 only after a second
 * exchange. If any of this fails, the connection just ends, and so the broker publishes the will. The section's host is
 * gone by then, so the warning cannot go to the diagnostic log.
 */
static void run(void *opaque)
{
	struct last_messages *job = opaque;
	if (!job->has_failed && await_acknowledgements(job) && announce_offline(job))
		mosquitto_disconnect(job->client);
	else
		log_message(LOG_LEVEL_WARNING,
			    "the MQTT broker has not acknowledged the last messages, so it may retain old values");
	mosquitto_destroy(job->client);
	arena_release(&job->arena);
	free(job);
}

void mqtt_last_messages_begin(struct mqtt_outputs *outputs, struct mosquitto *client)
{
	struct last_messages *job = memory_allocate(1, sizeof(*job));
	*job = (struct last_messages){ .client = client, .deadline_ns = clock_monotonic_ns() + LONGEST_NS };
	job->has_failed = mqtt_outputs_publish_now(outputs, client) != MOSQ_ERR_SUCCESS;
	job->unfinished = outputs->unfinished;
	const struct mqtt_will *will = outputs->settings->will;
	if (will) {
		job->will_topic = arena_copy_text(&job->arena, will->topic);
		job->offline = arena_copy_text(&job->arena, will->offline);
	}
	mosquitto_message_callback_set(client, NULL);
	mosquitto_subscribe_callback_set(client, NULL);
	mosquitto_publish_callback_set(client, on_published);
	mosquitto_user_data_set(client, job);
	shutdown_job_begin(outputs->host, run, job);
}
