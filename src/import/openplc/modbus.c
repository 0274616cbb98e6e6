/* The project's Modbus server and remote devices, as the settings of a `modbus` section and as mappings. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "import/composer.h"
#include "import/modbus_section.h"
#include "import/openplc/openplc.h"

struct settings {
	struct import *import;
	struct arena *arena;
	struct tree server; /* its text is NULL without one */
	tree_list clients;
};

static void serve(struct settings *settings, struct span host, int port, struct span span)
{
	if (settings->server.text)
		report_warning(settings->import->report, span, "only the first Modbus server is imported");
	else
		settings->server = (struct tree){ TREE_TEXT, "fixed", modbus_endpoint(settings->arena, host, port),
						  .span = span, .key_span = span };
}

static bool is_modbus(struct settings *settings, const struct json_node *node)
{
	struct span protocol = json_tree_text(node, "protocol");
	if (!span_is(protocol, "modbus-tcp"))
		report_warning(settings->import->report, protocol.source ? protocol : node->span,
			       "the settings for '%.40s' are not imported; set up a section in a project file",
			       span_text(settings->arena, protocol));
	return span_is(protocol, "modbus-tcp");
}

static void read_server(struct settings *settings, const struct json_node *server)
{
	const struct json_node *own = json_tree_get(server, "modbusSlaveConfig");
	if (is_modbus(settings, server) && span_is(json_tree_text(own, "enabled"), "true"))
		serve(settings, json_tree_text(own, "networkInterface"), json_tree_number(own, "port"), own->span);
}

static void add_serial_line(struct arena *arena, tree_list *client, const struct json_node *device)
{
	struct span parity = json_tree_text(device, "parity"), span = device->span;
	int baud = json_tree_number(device, "baudRate"), stop_bits = json_tree_number(device, "stopBits");
	tree_list line = { 0 };
	settings_add(arena, &line, "port", span_text(arena, json_tree_text(device, "serialPort")), span);
	settings_add(arena, &line, "baud", arena_format(arena, "%d", baud ? baud : 9600), span);
	settings_add(arena, &line, "parity",
		     span_is(parity, "E")   ? "even"
		     : span_is(parity, "O") ? "odd"
					    : "none",
		     span);
	settings_add(arena, &line, "stop_bits", arena_format(arena, "%d", stop_bits ? stop_bits : 1), span);
	LIST_PUSH(arena, *client, settings_map("serial", line, span));
}

static tree_list connection_of(struct arena *arena, const struct json_node *device, const struct json_node *group)
{
	tree_list client = { 0 };
	int timeout = json_tree_number(device, "timeout"), cycle = json_tree_number(group, "cycleTime");
	if (span_is(json_tree_text(device, "transport"), "rtu"))
		add_serial_line(arena, &client, device);
	else
		settings_add(arena, &client, "remote",
			     modbus_endpoint(arena, json_tree_text(device, "host"), json_tree_number(device, "port")),
			     device->span);
	settings_add(arena, &client, "unit",
		     json_tree_get(device, "slaveId") ? span_text(arena, json_tree_text(device, "slaveId")) : "1",
		     device->span);
	if (timeout)
		settings_add(arena, &client, "timeout", arena_format(arena, "%dms", timeout), device->span);
	if (cycle)
		settings_add(arena, &client, "cycle", arena_format(arena, "%dms", cycle), group->span);
	return client;
}

/* Each group of a device's points is a client of its own, since it has its own function and cycle. */
static void read_group(struct settings *settings, const char *device_name, const struct json_node *device,
		       const struct json_node *group)
{
	struct arena *arena = settings->arena;
	const struct modbus_function *function = modbus_function_of(json_tree_number(group, "functionCode"));
	if (!function) {
		report_error(settings->import->report, group->span, "'functionCode' must be 1 to 6, 15 or 16");
		return;
	}
	char *name = arena_format(arena, "%s%.40s_%u", isalpha((unsigned char)*device_name) ? "" : "device",
				  device_name, settings->clients.count + 1);
	for (char *at = name; *at; at++)
		*at = isalnum((unsigned char)*at) ? *at : '_';
	const char *offset = span_text(arena, json_tree_text(group, "offset"));
	unsigned long number = strtoul(offset, NULL, strncasecmp(offset, "0x", 2) ? 10 : 16);
	tree_list client = connection_of(arena, device, group);
	modbus_add_request(arena, &client, function, number, span_text(arena, json_tree_text(group, "length")),
			   group->span);
	if (function->is_input && span_is(json_tree_text(group, "errorHandling"), "keep-last-value"))
		settings_add(arena, &client, "keep_last", "true", group->span);
	LIST_PUSH(arena, settings->clients, settings_map(name, client, group->span));
	JSON_TREE_EACH(point, group, "ioPoints")
	LIST_PUSH(arena, settings->import->mappings,
		  (struct import_mapping){ span_text(arena, json_tree_text(point, "iecLocation")),
					   modbus_client_address(arena, name, function, number++), function->is_input,
					   point->span });
}

static void read_remote_device(struct settings *settings, const struct json_node *remote)
{
	const struct json_node *device = json_tree_get(remote, "modbusTcpConfig");
	if (!is_modbus(settings, remote))
		return;
	JSON_TREE_EACH(group, device, "ioGroups")
	read_group(settings, span_text(settings->arena, json_tree_text(remote, "name")), device, group);
}

/* A board serves Modbus TCP on the usual port. Its serial ports have no counterpart here. */
static void read_board(struct settings *settings, const struct json_node *board)
{
	const struct json_node *preferences =
		json_tree_get(board, "communicationConfiguration/communicationPreferences");
	struct span tcp = json_tree_text(preferences, "enabledTCP"), rtu = json_tree_text(preferences, "enabledRTU");
	if (span_is(tcp, "true") && !settings->server.text)
		serve(settings, (struct span){ 0 }, MODBUS_PORT, tcp);
	if (span_is(rtu, "true"))
		report_warning(
			settings->import->report, rtu,
			"Modbus RTU on the board's own serial port is not imported; give the server a 'serial' line in a project file");
}

static void read_file(struct settings *settings, const char *path,
		      void (*read)(struct settings *, const struct json_node *))
{
	struct import *import = settings->import;
	const struct source *file = path_has_extension(path, "json") && path_is_file(path)
					    ? import_read_file(import, path, false, (struct span){ 0 })
					    : NULL;
	const struct json_node *root =
		file ? json_tree_parse(import->arena, (struct span){ file, 0, file->length }, import->report) : NULL;
	if (root)
		read(settings, root);
}

static void read_folder(struct settings *settings, const char *folder,
			void (*read)(struct settings *, const struct json_node *))
{
	size_t count;
	const char *const *paths = import_list_folder(
		settings->import, path_join(settings->arena, settings->import->directory, folder), &count);
	for (size_t i = 0; i < count; i++)
		read_file(settings, paths[i], read);
}

void openplc_read_modbus(struct import *import, const struct json_node *data)
{
	struct settings settings = { import, import->arena };
	read_folder(&settings, "devices/servers", read_server);
	JSON_TREE_EACH(server, settings.server.text ? NULL : data, "servers")
	read_server(&settings, server);
	read_folder(&settings, "devices/remote", read_remote_device);
	JSON_TREE_EACH(remote, settings.clients.count ? NULL : data, "remoteDevices")
	read_remote_device(&settings, remote);
	read_file(&settings, path_join(import->arena, import->directory, "devices/configuration.json"), read_board);
	modbus_finish_section(import, settings.server, settings.clients);
}
