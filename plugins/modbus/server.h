/* The Modbus server on TCP, UDP and a serial line. */
#pragma once

#include "modbus/settings.h"

struct server;

struct server *server_create(const struct server_settings *settings, struct pss4k_host *host, struct error *error);
void server_destroy(struct server *server);
void server_report(const struct server *server, struct pss4k_status *status);
