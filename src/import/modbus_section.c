#include "import/modbus_section.h"

#include <string.h>

#include "import/composer.h"

static const struct modbus_function functions[] = {
	{ 1, '0', true },  { 2, '1', true },  { 3, '4', true },   { 4, '3', true },
	{ 5, '0', false }, { 6, '4', false }, { 15, '0', false }, { 16, '4', false },
};

void settings_add(struct arena *arena, tree_list *map, const char *key, const char *text, struct span span)
{
	LIST_PUSH(arena, *map, (struct tree){ TREE_TEXT, key, text, .span = span, .key_span = span });
}

struct tree settings_map(const char *key, tree_list items, struct span span)
{
	return (struct tree){ TREE_MAP, key, "", items.items, items.count, span, span };
}

const struct modbus_function *modbus_function_of(int code)
{
	for (size_t i = 0; i < COUNT_OF(functions); i++)
		if (functions[i].code == code)
			return &functions[i];
	return NULL;
}

const char *modbus_endpoint(struct arena *arena, struct span host, int port)
{
	const char *name = host.length ? span_text(arena, host) : "0.0.0.0";
	return arena_format(arena, strchr(name, ':') ? "[%s]:%d" : "%s:%d", name, port ? port : MODBUS_PORT);
}

void modbus_add_request(struct arena *arena, tree_list *client, const struct modbus_function *function,
			unsigned long start, const char *length, struct span span)
{
	tree_list area = { 0 };
	settings_add(arena, &area, "start", arena_format(arena, "%cx%05lu", function->table, start), span);
	settings_add(arena, &area, "length", length, span);
	LIST_PUSH(arena, *client, settings_map(function->is_input ? "receive" : "send", area, span));
	if (function->code >= 15)
		settings_add(arena, client, "single_writes", "false", span);
}

const char *modbus_client_address(struct arena *arena, const char *client, const struct modbus_function *function,
				  unsigned long number)
{
	return arena_format(arena, "Modbus.Client.%s.%s.%cx%05lu", client, function->is_input ? "Receive" : "Send",
			    function->table, number);
}

void modbus_finish_section(struct import *import, struct tree server, tree_list clients)
{
	tree_list section = { 0 };
	if (server.key)
		LIST_PUSH(import->arena, section, server);
	if (clients.count)
		LIST_PUSH(import->arena, section, settings_map("clients", clients, clients.items[0].span));
	if (!section.count)
		return;
	struct tree tree = settings_map("modbus", section, section.items[0].span);
	import->modbus = arena_copy(import->arena, &tree, sizeof(tree));
}
