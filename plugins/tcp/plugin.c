/* The TCP section: raw telegrams on any number of connections, as client or server. */
#include <stdlib.h>

#include "tcp/stream.h"

struct tcp_section {
	size_t count;
	struct stream *streams[];
};

static void *start(const void *settings, struct pss4k_host *host)
{
	const struct pss4k_list *list = &((const struct tcp_section_settings *)settings)->connections;
	struct tcp_section *section = memory_allocate(1, sizeof(*section) + list->count * sizeof(struct stream *));
	for (; section->count < list->count; section->count++)
		section->streams[section->count] =
			stream_create((const struct connection_settings *)list->items + section->count, host);
	return section;
}

static void stop(void *instance)
{
	struct tcp_section *section = instance;
	while (section->count)
		stream_destroy(section->streams[--section->count]);
	free(section);
}

static void notify(void *instance, uint32_t area)
{
	const struct tcp_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		stream_notify(section->streams[i], area);
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct tcp_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		stream_report(section->streams[i], status);
}

PSS4K_PLUGIN(.name = "Tcp", .summary = "Raw telegrams over TCP, as client or server", .settings = tcp_section_table,
	     .settings_size = sizeof(struct tcp_section_settings), .describe = tcp_section_describe, .start = start,
	     .stop = stop, .changed = notify, .consumed = notify, .report = report);
