/* Asks a time server, and sets the clock of the device's time stamps. */
#pragma once

#include "common/address.h"
#include "sntp/packet.h"

struct sntp_client_settings {
	struct pss4k_endpoint remote;
	int64_t interval_ns;
};

/* The last good answer. */
struct sntp_source {
	struct sntp_packet answer;
	struct sntp_sample sample;
	union address address;
	int64_t taken_ns; /* on the monotonic clock */
};

struct sntp_client;

struct sntp_client *sntp_client_create(const struct sntp_client_settings *settings, struct pss4k_host *host);
void sntp_client_destroy(struct sntp_client *client);

/* NULL until the server has answered. */
const struct sntp_source *sntp_client_source(const struct sntp_client *client);
void sntp_client_report(const struct sntp_client *client, struct pss4k_status *status);
