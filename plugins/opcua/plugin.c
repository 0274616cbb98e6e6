/* The OPC UA section: a server for the programs' variables and the device's state. */
#include <stdio.h>
#include <stdlib.h>

#include "opcua/commands.h"

enum {
	OPC_UA_PORT = 4840
};

static const char *const anonymous_names[] = { "none", "read", NULL };
static const char *const time_names[] = { "datetime", "duration", NULL };

static const struct pss4k_setting setting_table[] = {
	PSS4K_ENDPOINT("listen", struct ua_settings, listen, .port = OPC_UA_PORT, .fallback = "0.0.0.0",
		       .help = "Where clients connect."),
	PSS4K_CHOICE(
		"anonymous", struct ua_settings, anonymous, anonymous_names, .fallback = "none",
		.help = "With 'read', anyone may read without an account, and without a certificate or encryption."),
	PSS4K_BOOLEAN("require_encryption", struct ua_settings, require_encryption, .fallback = "false",
		      .help = "Offers SignAndEncrypt alone."),
	PSS4K_CHOICE("time_as", struct ua_settings, time_as, time_names, .fallback = "datetime",
		     .help = "Shows TIME and TIME_OF_DAY as a DateTime from 1970, or as a Duration in milliseconds."),
	PSS4K_INTEGER("max_sessions", struct ua_settings, max_sessions, .fallback = "64", .min = 1, .max = 256,
		      .help = "The most sessions at one time."),
	PSS4K_INTEGER("max_items", struct ua_settings, max_items, .fallback = "50000", .min = 1, .max = 500000,
		      .help = "The most monitored items of all trusted clients, and as many again of all others."),
	ALLOW_SETTING(struct ua_settings, allow),
	{ 0 },
};

static void describe(void *opaque, struct pss4k_layout *layout)
{
	struct ua_settings *settings = opaque;
	address_check_local(layout, &settings->listen);
	allow_list_check(layout, &settings->allow);
}

static void stop(void *instance)
{
	struct ua_section *section = instance;
	ua_listener_destroy(section->listener);
	ua_server_destroy(section->server);
	free(section);
}

static void on_loaded(void *context)
{
	struct ua_section *section = context;
	struct ua_server *server = section->server;
	if (!server->store.identity.key) {
		ua_listener_destroy(section->listener);
		section->listener = NULL;
		return;
	}
	server->space.application_uri = server->store.identity.certificate->uri;
	ua_server_start_housekeeping(server);
	ua_listener_start(section->listener);
}

static void *start(const void *settings, struct pss4k_host *host)
{
	struct ua_section *section = memory_allocate(1, sizeof(*section));
	struct error error;
	section->server = ua_server_create(settings, host);
	section->listener = ua_listener_create(section->server, &error);
	if (!section->listener) {
		host->refuse(host, "%s", error.message);
		stop(section);
		return NULL;
	}
	ua_certificate_store_load(&section->server->store, host, on_loaded, section);
	return section;
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct ua_section *section = instance;
	const struct ua_server *server = section->server;
	const uint32_t *counts = server->space.counts;
	char detail[96];
	snprintf(detail, sizeof(detail), "%u sessions, %u subscriptions, %zu items", counts[UA_COUNT_SESSIONS],
		 counts[UA_COUNT_SUBSCRIPTIONS], server->open_quota.items + server->trusted_quota.items);
	struct pss4k_link link = { "Server",     counts[UA_COUNT_SESSIONS] ? PSS4K_LINK_UP : PSS4K_LINK_WAITING,
				   detail,       server->received,
				   server->sent, server->errors };
	if (!server->store.identity.key) {
		link.state = section->listener ? PSS4K_LINK_WAITING : PSS4K_LINK_FAULTY;
		link.detail = section->listener ? "preparing its certificate" : "its certificates cannot be read";
	}
	status->add_link(status, &link);
}

PSS4K_PLUGIN(.name = "OPCUA", .summary = "OPC UA server", .settings = setting_table,
	     .settings_size = sizeof(struct ua_settings), .describe = describe, .start = start, .stop = stop,
	     .report = report, .commands = ua_commands);
