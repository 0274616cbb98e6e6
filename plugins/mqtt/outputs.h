/* The published topics, and what the broker has been told of them. */
#pragma once

#include <mosquitto.h>

#include "mqtt/settings.h"

struct mqtt_outputs {
	const struct mqtt_settings *settings;
	struct pss4k_host *host;
	struct mqtt_output *items;
	uint8_t *sent;     /* the output area as it was published */
	size_t unfinished; /* messages that are not yet written, or not yet confirmed */
};

void mqtt_outputs_init(struct mqtt_outputs *outputs, const struct mqtt_settings *settings, struct pss4k_host *host);
void mqtt_outputs_release(struct mqtt_outputs *outputs);

/* For a new connection: everything is due again. */
void mqtt_outputs_forget(struct mqtt_outputs *outputs);

/* These return a status of libmosquitto. */

/* Publishes what is due, unless the broker lags behind. */
int mqtt_outputs_publish(struct mqtt_outputs *outputs, struct mosquitto *client);
/* Even if it does. */
int mqtt_outputs_publish_now(struct mqtt_outputs *outputs, struct mosquitto *client);
/* Publishes `online` on the topic of the will, if there is one. */
int mqtt_outputs_announce(struct mqtt_outputs *outputs, struct mosquitto *client);
