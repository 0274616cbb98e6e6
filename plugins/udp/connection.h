/* One Raw UDP connection on the event loop. */
#pragma once

#include "base/error.h"
#include "udp/settings.h"

struct udp_connection;

struct udp_connection *udp_connection_create(const struct udp_connection_settings *settings, struct pss4k_host *host,
					     struct error *error);
/* First sends the outputs, which now hold their substitute values, if it has been sending. */
void udp_connection_destroy(struct udp_connection *connection);

/* The plugin's changed() and consumed(). Areas of other connections are ignored. */
void udp_connection_notify(struct udp_connection *connection, uint32_t area);
void udp_connection_report(const struct udp_connection *connection, struct pss4k_status *status);
