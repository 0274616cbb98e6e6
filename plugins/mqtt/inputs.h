/* The subscribed topics, and the input area that they fill. */
#pragma once

#include <mosquitto.h>

#include "mqtt/settings.h"

struct mqtt_inputs;

struct mqtt_inputs *mqtt_inputs_create(const struct mqtt_settings *settings, struct pss4k_host *host);
void mqtt_inputs_destroy(struct mqtt_inputs *inputs);

/* For a new connection. Returns a status of libmosquitto. */
int mqtt_inputs_subscribe(struct mqtt_inputs *inputs, struct mosquitto *client);
/* The broker's answer to the subscription with this message identifier. */
void mqtt_inputs_confirm(struct mqtt_inputs *inputs, int identifier, bool is_granted);
void mqtt_inputs_disconnect(struct mqtt_inputs *inputs);

/* False if it is malformed for one of the variables of its topic. */
bool mqtt_inputs_take(struct mqtt_inputs *inputs, const struct mosquitto_message *message);
