/*
 * Beremiz keeps each extension in a folder NAME@KIND, with its channel in baseconfnode.xml, its settings in
 * confnode.xml, and its parts in folders of the same form. The Modbus extension holds clients and servers, and these
 * hold blocks of coils or registers. An address is the three channels and then a number, as in %IW0.0.1.5.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/path.h"
#include "import/modbus_section.h"
#include "import/plcopen/reader.h"

enum {
	TABLE_COUNT = 4, /* in the order of the functions that read them */
	LEAST_TIMEOUT_MS = 1000
};

struct part {
	const char *folder, *kind;
	const char *channels; /* from the extension's on, each with a dot after it */
	const struct xml_node *settings;
};

typedef LIST_OF(struct part) part_list;

struct located {
	const char *address; /* in capitals */
	struct span span;
	bool is_taken;
};

/* Empty while `end` is 0. */
struct window {
	long start, end;
};

struct extension {
	struct import *import;
	struct arena *arena;
	LIST_OF(struct located) variables;
	struct tree server;
	tree_list clients;
};

static void find_variables(struct extension *extension, const struct xml_node *node, struct name_map *seen)
{
	struct span span = xml_attribute(node, "address");
	if (xml_is(node, "variable") && span.length > strlen("%IX")) {
		char *address = arena_copy_text(extension->arena, span_text(extension->arena, span));
		for (char *at = address; *at; at++)
			*at = (char)toupper((unsigned char)*at);
		if (!name_map_get(seen, address))
			LIST_PUSH(extension->arena, extension->variables, (struct located){ address, span });
		name_map_put(seen, extension->arena, address, address);
	}
	XML_CHILDREN(child, node)
	find_variables(extension, child, seen);
}

/* What follows the part's channels in the address; NULL if it is not the part's. */
static const char *within(const struct located *variable, const struct part *part)
{
	const char *numbers = variable->address + strcspn(variable->address, "0123456789");
	return strncmp(numbers, part->channels, strlen(part->channels)) ? NULL : numbers + strlen(part->channels);
}

static const struct xml_node *read_xml(struct import *import, const char *folder, const char *name)
{
	const struct source *file =
		import_read_file(import, path_join(import->arena, folder, name), false, (struct span){ 0 });
	return file ? xml_parse(import->arena, file, import->report) : NULL;
}

static const char *kind_of(struct arena *arena, const char *folder)
{
	const char *mark = strrchr(path_name(folder), '@');
	return mark && path_is_file(path_join(arena, folder, "baseconfnode.xml")) ? mark + 1 : NULL;
}

static bool read_part(struct import *import, const char *folder, const char *channels, struct part *part)
{
	const char *kind = kind_of(import->arena, folder);
	const struct xml_node *base = kind ? read_xml(import, folder, "baseconfnode.xml") : NULL;
	if (!base || span_is(xml_attribute(base, "Enabled"), "false"))
		return false;
	*part = (struct part){ folder, kind,
			       arena_format(import->arena, "%s%d.", channels, xml_number(base, "IEC_Channel")),
			       read_xml(import, folder, "confnode.xml") };
	return part->settings;
}

static part_list parts_of(struct import *import, const struct part *owner)
{
	part_list parts = { 0 };
	size_t count;
	const char *const *paths = import_list_folder(import, owner->folder, &count);
	struct part part;
	for (size_t i = 0; i < count; i++)
		if (read_part(import, paths[i], owner->channels, &part))
			LIST_PUSH(import->arena, parts, part);
	return parts;
}

/* Beremiz leaves out the settings that have their defaults. */
static const char *setting(struct arena *arena, const struct part *part, const char *name, const char *fallback)
{
	struct span value = xml_attribute(part->settings, name);
	return value.length ? span_text(arena, value) : fallback;
}

static long number(struct arena *arena, const struct part *part, const char *name, const char *fallback)
{
	long value = strtol(setting(arena, part, name, fallback), NULL, 10);
	return MAX(0, MIN(value, INT32_MAX / 2));
}

static struct window window_of(struct arena *arena, const struct part *block)
{
	long start = number(arena, block, "Start_Address", "0");
	return (struct window){ start, start + number(arena, block, "Nr_of_Channels", "1") };
}

/* The number of the variable's coil or register; negative if it has none in this block. */
static long place_in(const struct located *variable, const struct part *block, struct window window)
{
	const char *rest = within(variable, block);
	char *end = NULL;
	long place = rest && isdigit((unsigned char)*rest) ? strtol(rest, &end, 10) : -1;
	return end && !*end && place >= window.start && place < window.end ? place : -1;
}

static void map(struct extension *extension, struct located *variable, const char *address, bool is_input)
{
	variable->is_taken = true;
	if (variable->address[1] == (is_input ? 'Q' : 'I'))
		report_warning(extension->import->report, variable->span,
			       "%s is not connected to Modbus: the program %s this value, so write %%%c for %%%c",
			       variable->address, is_input ? "receives" : "sends", is_input ? 'I' : 'Q',
			       variable->address[1]);
	else
		LIST_PUSH(extension->arena, extension->import->mappings,
			  (struct import_mapping){ variable->address, address, is_input, variable->span });
}

static tree_list connection_of(struct arena *arena, const struct part *node, bool is_server)
{
	tree_list settings = { 0 }, line = { 0 };
	struct span span = node->settings->span;
	if (strstr(node->kind, "RTU")) {
		settings_add(arena, &line, "port", setting(arena, node, "Serial_Port", "/dev/ttyS0"), span);
		settings_add(arena, &line, "baud", setting(arena, node, "Baud_Rate", "9600"), span);
		settings_add(arena, &line, "parity", setting(arena, node, "Parity", "even"), span);
		settings_add(arena, &line, "stop_bits", setting(arena, node, "Stop_Bits", "1"), span);
		LIST_PUSH(arena, settings, settings_map("serial", line, span));
		if (is_server)
			settings_add(arena, &settings, "unit", setting(arena, node, "SlaveID", "1"), span);
		return settings;
	}
	struct span host = xml_attribute(node->settings, is_server ? "Local_IP_Address" : "Remote_IP_Address");
	int port = (int)number(arena, node, is_server ? "Local_Port_Number" : "Remote_Port_Number", "502");
	settings_add(arena, &settings, is_server ? "listen" : "remote",
		     !is_server && !host.length
			     ? arena_format(arena, "localhost:%d", port)
			     : modbus_endpoint(arena, span_is(host, "#ANY#") ? (struct span){ 0 } : host, port),
		     span);
	return settings;
}

static void read_request(struct extension *extension, const struct part *node, const struct part *request,
			 long cycle_ms)
{
	struct arena *arena = extension->arena;
	struct span span = request->settings->span;
	const struct modbus_function *function = modbus_function_of((int)number(arena, request, "Function", "1"));
	if (!function) {
		report_error(extension->import->report, span, "'Function' must be 1 to 6, 15 or 16");
		return;
	}
	char *name = arena_format(arena, "request_%.*s", (int)strlen(request->channels) - 1, request->channels);
	for (char *at = name; *at; at++)
		*at = isalnum((unsigned char)*at) ? *at : '_';
	struct window window = window_of(arena, request);
	long timeout_ms = number(arena, request, "Timeout_in_ms", "0");
	tree_list client = connection_of(arena, node, false);
	settings_add(arena, &client, "unit", setting(arena, request, "SlaveID", "1"), span);
	settings_add(arena, &client, "cycle", arena_format(arena, "%ldms", cycle_ms), span);
	settings_add(arena, &client, "timeout", arena_format(arena, "%ldms", MAX(timeout_ms, LEAST_TIMEOUT_MS)), span);
	settings_add(arena, &client, "pause",
		     arena_format(arena, "%ldms", number(arena, node, "Request_Delay_in_ms", "0")), span);
	if (function->is_input || xml_flag(request->settings, "Write_on_change"))
		settings_add(arena, &client, function->is_input ? "keep_last" : "on_change", "true", span);
	modbus_add_request(arena, &client, function, (unsigned long)window.start,
			   setting(arena, request, "Nr_of_Channels", "1"), span);
	LIST_PUSH(arena, extension->clients, settings_map(name, client, span));
	LIST_EACH(variable, extension->variables) {
		long place = place_in(variable, request, window);
		if (place >= 0)
			map(extension, variable, modbus_client_address(arena, name, function, (unsigned long)place),
			    function->is_input);
	}
}

static void read_client(struct extension *extension, const struct part *node)
{
	long cycle_ms = number(extension->arena, node, "Invocation_Rate_in_ms", "100");
	if (!cycle_ms) {
		report_warning(extension->import->report, node->settings->span,
			       "a Modbus client without an invocation rate is not imported");
		return;
	}
	part_list requests = parts_of(extension->import, node);
	LIST_EACH(request, requests)
		read_request(extension, node, request, cycle_ms);
}

static void widen(struct window *window, struct window part)
{
	*window = window->end ? (struct window){ MIN(window->start, part.start), MAX(window->end, part.end) } : part;
}

static const char *area_name(struct arena *arena, char table, bool is_written)
{
	return arena_format(arena, "%cx%s", table, table == '1' || table == '3' ? "" : is_written ? "Write" : "Read");
}

/* `windows` has, for each table, what clients read and what they write. */
static void read_memory_area(struct extension *extension, const struct part *block, struct window windows[][2])
{
	struct arena *arena = extension->arena;
	long code = number(arena, block, "MemoryAreaType", "1");
	if (code < 1 || code > TABLE_COUNT) {
		report_error(extension->import->report, block->settings->span, "'MemoryAreaType' must be 1 to 4");
		return;
	}
	char table = modbus_function_of((int)code)->table;
	bool is_writable = table == '0' || table == '4';
	struct window window = window_of(arena, block);
	widen(&windows[code - 1][is_writable], window);
	LIST_EACH(variable, extension->variables) {
		long place = place_in(variable, block, window);
		if (place < 0 || (is_writable && variable->address[1] == 'M'))
			continue;
		bool is_input = is_writable && variable->address[1] == 'I';
		widen(&windows[code - 1][is_input], (struct window){ place, place + 1 });
		map(extension, variable,
		    arena_format(arena, "Modbus.Server.%s.%cx%05ld", area_name(arena, table, is_input), table, place),
		    is_input);
	}
}

static void read_server(struct extension *extension, const struct part *node)
{
	struct arena *arena = extension->arena;
	struct span span = node->settings->span;
	if (extension->server.key) {
		report_warning(extension->import->report, span, "only the first Modbus server is imported");
		return;
	}
	struct window windows[TABLE_COUNT][2] = { 0 };
	part_list blocks = parts_of(extension->import, node);
	LIST_EACH(block, blocks)
		read_memory_area(extension, block, windows);
	tree_list server = connection_of(arena, node, true);
	for (int i = 0; i < 2 * TABLE_COUNT; i++) {
		struct window window = windows[i / 2][i % 2];
		tree_list area = { 0 };
		if (!window.end)
			continue;
		settings_add(arena, &area, "start", arena_format(arena, "%ld", window.start), span);
		settings_add(arena, &area, "length", arena_format(arena, "%ld", window.end - window.start), span);
		LIST_PUSH(arena, server,
			  settings_map(area_name(arena, modbus_function_of(i / 2 + 1)->table, i % 2), area, span));
	}
	if (blocks.count)
		extension->server = settings_map("server", server, span);
}

static void read_modbus(struct extension *extension, const struct part *root)
{
	part_list nodes = parts_of(extension->import, root);
	LIST_EACH(node, nodes)
		(strstr(node->kind, "client") ? read_client : read_server)(extension, node);
	LIST_EACH(variable, extension->variables)
		if (!variable->is_taken && within(variable, root) && strchr(within(variable, root), '.'))
			report_warning(
				extension->import->report, variable->span,
				"%s is not connected to Modbus: only the %%I and %%Q variables of imported requests and memory areas are",
				variable->address);
}

void read_extensions(struct import *import, const struct xml_node *project)
{
	struct extension extension = { import, import->arena };
	struct name_map seen = { 0 };
	size_t count;
	const char *const *paths = import_list_folder(import, import->directory, &count);
	for (size_t i = 0; i < count; i++) {
		const char *kind = kind_of(import->arena, paths[i]);
		struct part root;
		if (kind && strcmp(kind, "modbus") != 0) {
			report_warning(
				import->report, (struct span){ 0 },
				"%s is an extension of Beremiz, such as embedded C, Python or a driver; it is not imported, nor are the variables that it declares",
				paths[i]);
		} else if (read_part(import, paths[i], "", &root)) {
			if (!extension.variables.count)
				find_variables(&extension, project, &seen);
			read_modbus(&extension, &root);
		}
	}
	modbus_finish_section(import, extension.server, extension.clients);
}
