/* The Modbus section: one server, and any number of clients. */
#include <stdlib.h>

#include "modbus/clients.h"
#include "modbus/notation.h"
#include "modbus/server.h"

struct modbus_section {
	struct server *server;
	struct clients *clients;
};

static const struct pss4k_setting setting_table[] = {
	PSS4K_GROUP("server", struct modbus_settings, server, server_setting_table, .fallback = "",
		    .help = "The server and its allocation table."),
	PSS4K_NAMED("clients", struct modbus_settings, clients, struct client_settings, client_setting_table,
		    .max = 1024, .help = "The client connections, by name."),
	PSS4K_ENDPOINT("fixed", struct modbus_settings, fixed, .port = MODBUS_PORT,
		       .help = "Short for a server that listens here and has 'fixed_addresses'."),
	{ 0 },
};

static void describe(void *values, struct pss4k_layout *layout)
{
	struct modbus_settings *settings = values;
	layout->set_notation(layout, &modbus_notation);
	bool has_server = layout->is_given(layout, &settings->server);
	if (settings->fixed.host && has_server) {
		layout->error(layout, &settings->fixed, "there is one server; give it 'fixed_addresses: true' instead");
		return;
	}
	if (settings->fixed.host) {
		if (!address_check_local(layout, &settings->fixed))
			return;
		settings->server->listen = settings->fixed;
		settings->server->fixed_addresses = has_server = true;
	}
	if (has_server)
		server_describe(settings->server, layout);
	else
		settings->server = NULL;
	clients_describe(&settings->clients, layout);
	if (!has_server && !settings->clients.count)
		layout->warning(layout, NULL, "the Modbus section has neither 'server' nor 'clients'");
}

static void *start(const void *values, struct pss4k_host *host)
{
	const struct modbus_settings *settings = values;
	struct error error;
	struct server *server = settings->server ? server_create(settings->server, host, &error) : NULL;
	if (settings->server && !server) {
		host->refuse(host, "%s", error.message);
		return NULL;
	}
	struct modbus_section *section = memory_allocate(1, sizeof(*section));
	*section = (struct modbus_section){ server, clients_create(&settings->clients, host) };
	return section;
}

static void stop(void *instance)
{
	struct modbus_section *section = instance;
	server_destroy(section->server);
	clients_destroy(section->clients);
	free(section);
}

static void changed(void *instance, uint32_t area)
{
	clients_changed(((struct modbus_section *)instance)->clients, area);
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct modbus_section *section = instance;
	if (section->server)
		server_report(section->server, status);
	clients_report(section->clients, status);
}

static bool switch_client(struct modbus_section *section, const char *name, bool enabled, struct pss4k_output *output)
{
	bool found = clients_enable(section->clients, name, enabled);
	if (!found)
		output->print(output, "there is no client '%s'", name);
	return found;
}

static bool enable(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	return switch_client(instance, arguments[0], true, output);
}

static bool disable(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	return switch_client(instance, arguments[0], false, output);
}

static const struct pss4k_command *const commands[] = {
	&(const struct pss4k_command){ "enable", "CLIENT", "Resumes a client's exchanges.", 1, .run = enable },
	&(const struct pss4k_command){ "disable", "CLIENT", "Suspends them; its inputs turn invalid.", 1,
				       .run = disable },
	NULL,
};

PSS4K_PLUGIN(.name = "Modbus", .summary = "Modbus server and clients on TCP, UDP and serial lines",
	     .settings = setting_table, .settings_size = sizeof(struct modbus_settings), .describe = describe,
	     .start = start, .stop = stop, .changed = changed, .report = report, .commands = commands);
