/* The Raw UDP section: telegrams of a fixed length, without any protocol above UDP. */
#include <stdlib.h>

#include "udp/connection.h"

struct udp_section {
	size_t count;
	struct udp_connection *connections[];
};

static void stop(void *instance)
{
	struct udp_section *section = instance;
	while (section->count)
		udp_connection_destroy(section->connections[--section->count]);
	free(section);
}

static void *start(const void *settings, struct pss4k_host *host)
{
	const struct pss4k_list *list = &((const struct udp_settings *)settings)->connections;
	const struct udp_connection_settings *items = list->items;
	struct udp_section *section =
		memory_allocate(1, sizeof(*section) + list->count * sizeof(section->connections[0]));
	for (; section->count < list->count; section->count++) {
		struct error error;
		section->connections[section->count] = udp_connection_create(&items[section->count], host, &error);
		if (!section->connections[section->count]) {
			host->refuse(host, "%s", error.message);
			stop(section);
			return NULL;
		}
	}
	return section;
}

static void notify(void *instance, uint32_t area)
{
	const struct udp_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		udp_connection_notify(section->connections[i], area);
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct udp_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		udp_connection_report(section->connections[i], status);
}

PSS4K_PLUGIN(.name = "UDP", .summary = "Raw UDP telegrams by unicast, broadcast and multicast",
	     .settings = udp_setting_table, .settings_size = sizeof(struct udp_settings), .describe = udp_describe,
	     .start = start, .stop = stop, .changed = notify, .consumed = notify, .report = report);
