/* The serial section: raw telegrams and ISI, on any number of lines. */
#include <stdlib.h>

#include "base/memory.h"
#include "serial/port.h"

struct serial_section {
	size_t count;
	struct port ports[];
};

static void *start(const void *settings, struct pss4k_host *host)
{
	const struct pss4k_list *list = &((const struct serial_section_settings *)settings)->lines;
	struct serial_section *section = memory_allocate(1, sizeof(*section) + list->count * sizeof(struct port));
	for (; section->count < list->count; section->count++)
		port_init(&section->ports[section->count], (const struct port_settings *)list->items + section->count,
			  host);
	return section;
}

static void stop(void *instance)
{
	struct serial_section *section = instance;
	while (section->count)
		port_release(&section->ports[--section->count]);
	free(section);
}

static void notify(void *instance, uint32_t area)
{
	const struct serial_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		line_notify(section->ports[i].line, area);
}

static void report(void *instance, struct pss4k_status *status)
{
	const struct serial_section *section = instance;
	for (size_t i = 0; i < section->count; i++)
		port_report(&section->ports[i], status);
}

PSS4K_PLUGIN(.name = "Serial", .summary = "Raw telegrams and the ISI protocol on serial lines",
	     .settings = serial_section_table, .settings_size = sizeof(struct serial_section_settings),
	     .describe = serial_section_describe, .start = start, .stop = stop, .changed = notify, .consumed = notify,
	     .report = report);
