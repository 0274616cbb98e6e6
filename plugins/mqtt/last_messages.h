/* Ends the connection of a stopping section on a worker, once the broker has acknowledged everything. */
#pragma once

#include "mqtt/outputs.h"

/* For stop(). Publishes the outputs a last time, and then that the device is offline. It takes the client over. */
void mqtt_last_messages_begin(struct mqtt_outputs *outputs, struct mosquitto *client);
