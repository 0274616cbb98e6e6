/* Connects to the broker on a worker, as names, files and handshakes may all block. */
#pragma once

#include <mosquitto.h>

#include "mqtt/settings.h"

/* Gets a client that the broker has accepted, or NULL and the cause. */
typedef void mqtt_connect_done(void *context, struct mosquitto *client, const char *failure);

/* Calls back on the loop, unless the section has stopped by then. */
void mqtt_connect(struct pss4k_host *host, const struct mqtt_settings *settings, mqtt_connect_done *done,
		  void *context);

/* For a status of libmosquitto, while errno is still that of the call. */
const char *mqtt_failure_text(int status);
