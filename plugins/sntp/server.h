/* Serves the time of the device's time stamps. */
#pragma once

#include "base/error.h"
#include "sntp/client.h"

struct sntp_server_settings {
	struct pss4k_endpoint listen;
	int64_t stratum;
	struct pss4k_list allow;
};

struct sntp_server;

/* With a `client`, which may be NULL, it passes that one's time on. */
struct sntp_server *sntp_server_create(const struct sntp_server_settings *settings, struct pss4k_host *host,
				       const struct sntp_client *client, struct error *error);
void sntp_server_destroy(struct sntp_server *server);
void sntp_server_report(const struct sntp_server *server, struct pss4k_status *status);
