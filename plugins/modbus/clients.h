/* Runs a section's clients on the event loop, with one channel for each server or serial line. */
#pragma once

#include "modbus/settings.h"

struct clients;

struct clients *clients_create(const struct pss4k_list *settings, struct pss4k_host *host);
/* Has workers write the outputs, which now hold their substitute values, to the servers. */
void clients_destroy(struct clients *clients);

/* False if there is no client of this name. */
bool clients_enable(struct clients *clients, const char *name, bool enabled);
/* A client's Disable may have changed. */
void clients_changed(struct clients *clients, uint32_t area);
void clients_report(const struct clients *clients, struct pss4k_status *status);
