/* The SNTP section: time synchronisation of the devices' time stamps. It never sets the host's clock. */
#include <stdlib.h>

#include "base/clock.h"
#include "sntp/server.h"

enum {
	SNTP_PORT = 123
};

struct sntp_settings {
	struct sntp_client_settings *client;
	struct sntp_server_settings *server;
};

struct sntp_section {
	struct sntp_client *client;
	struct sntp_server *server;
};

static const struct pss4k_setting client_table[] = {
	PSS4K_ENDPOINT("remote", struct sntp_client_settings, remote, .port = SNTP_PORT, .required = true,
		       .help = "The time server."),
	PSS4K_DURATION("interval", struct sntp_client_settings, interval_ns, .fallback = "60s", .min = MS(100),
		       .max = SECONDS(1024), .help = "The time from one answer to the next request."),
	{ 0 },
};

static const struct pss4k_setting server_table[] = {
	PSS4K_ENDPOINT("listen", struct sntp_server_settings, listen, .port = SNTP_PORT, .fallback = "0.0.0.0",
		       .help = "Where requests are taken."),
	PSS4K_INTEGER("stratum", struct sntp_server_settings, stratum, .fallback = "10", .min = 1,
		      .max = SNTP_MAX_STRATUM, .help = "What it claims while it serves the host's clock."),
	ALLOW_SETTING(struct sntp_server_settings, allow),
	{ 0 },
};

static const struct pss4k_setting setting_table[] = {
	PSS4K_GROUP("client", struct sntp_settings, client, client_table, .help = "Follows a time server."),
	PSS4K_GROUP("server", struct sntp_settings, server, server_table, .help = "Serves this device's time."),
	{ 0 },
};

static void describe(void *opaque, struct pss4k_layout *layout)
{
	struct sntp_settings *settings = opaque;
	if (!settings->client && !settings->server)
		layout->error(layout, settings, "the section needs a 'client' or a 'server'");
	if (settings->client)
		address_check_remote(layout, &settings->client->remote);
	if (settings->server) {
		address_check_local(layout, &settings->server->listen);
		allow_list_check(layout, &settings->server->allow);
	}
}

/* The time stays, so that the log does not jump at a reset or a download. */
static void stop(void *instance)
{
	struct sntp_section *section = instance;
	sntp_server_destroy(section->server);
	sntp_client_destroy(section->client);
	free(section);
}

static void *start(const void *opaque, struct pss4k_host *host)
{
	const struct sntp_settings *settings = opaque;
	struct sntp_section *section = memory_allocate(1, sizeof(*section));
	struct error error;
	if (settings->client)
		section->client = sntp_client_create(settings->client, host);
	if (settings->server)
		section->server = sntp_server_create(settings->server, host, section->client, &error);
	if (settings->server && !section->server) {
		host->refuse(host, "%s", error.message);
		stop(section);
		return NULL;
	}
	if (!settings->client)
		host->set_wall_offset(host, 0);
	return section;
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct sntp_section *section = instance;
	if (section->client)
		sntp_client_report(section->client, status);
	if (section->server)
		sntp_server_report(section->server, status);
}

PSS4K_PLUGIN(.name = "SNTP", .summary = "SNTP client and server, for time stamps", .settings = setting_table,
	     .settings_size = sizeof(struct sntp_settings), .describe = describe, .start = start, .stop = stop,
	     .report = report);
