#include "rig.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "project/document.h"

static void publish(void *context, uint32_t area, const uint8_t *data, const uint8_t *valid,
		    const struct section_expiry *expiry)
{
	struct rig *rig = context;
	rig->areas[area].until_ns = expiry->until_ns;
	for (uint32_t index = 0; index < expiry->part_count; index++)
		if (expiry->parts[index].until_ns < rig->areas[area].until_ns)
			rig->areas[area].until_ns = expiry->parts[index].until_ns;
	memcpy(rig->areas[area].data, data, section_area(rig->section, area)->size);
	memcpy(rig->areas[area].valid, valid, section_area(rig->section, area)->size);
	rig->areas[area].publications++;
}

static struct pss4k_view fetch(void *context, uint32_t area)
{
	const struct rig *rig = context;
	return (struct pss4k_view){ rig->areas[area].data, rig->areas[area].valid };
}

static void write_back(void *context, uint32_t area, uint32_t bit_offset, uint32_t bit_count, const uint8_t *data)
{
	bits_copy(((struct rig *)context)->areas[area].data, bit_offset, data, 0, bit_count);
}

static void diagnose(void *context, const struct pss4k_diagnostic *diagnostic, const char *location, const char *text,
		     bool active)
{
	text_printf(&((struct rig *)context)->diagnostics, "%c%s %s%s%s\n", active ? '+' : '-', diagnostic->id,
		    location, active ? ": " : "", active ? text : "");
}

static uint32_t device_flags(void *context)
{
	return ((struct rig *)context)->device_flags;
}

struct rig *rig_create(const struct pss4k_plugin *plugin, const char *yaml)
{
	return rig_create_mapped(plugin, yaml, NULL);
}

struct rig *rig_create_mapped(const struct pss4k_plugin *plugin, const char *yaml, const struct address_use *uses)
{
	struct rig *rig = memory_allocate(1, sizeof(*rig));
	struct arena arena = { 0 };
	struct address_uses known = { 0 };
	for (const struct address_use *use = uses; use && use->address; use++)
		LIST_PUSH(&arena, known.list, *use);
	const struct section_origin origin = {
		.name = plugin->name, .device = "plc1", .directory = "/plant", .uses = uses ? &known : NULL
	};
	rig->plugin = *plugin;
	const struct tree *tree = document_parse(&arena, "p.yaml", yaml, strlen(yaml), &rig->report);
	if (tree)
		rig->section = section_create_with(&rig->plugin, &origin, tree, &rig->report);
	arena_release(&arena);
	uint32_t count = rig->section ? section_area_count(rig->section) : 0;
	rig->areas = memory_allocate(count + 1, sizeof(*rig->areas));
	for (uint32_t area = 0; area < count; area++) {
		uint32_t size = section_area(rig->section, area)->size;
		rig->areas[area] = (struct rig_area){ memory_allocate(size, 1), memory_allocate(size, 1) };
	}
	return rig;
}

void rig_destroy(struct rig *rig)
{
	rig_stop(rig);
	if (rig->events)
		event_base_free(rig->events);
	for (struct rig_area *area = rig->areas; area->data; area++) {
		free(area->data);
		free(area->valid);
	}
	free(rig->areas);
	section_destroy(rig->section);
	text_release(&rig->diagnostics);
	report_release(&rig->report);
	free(rig);
}

bool rig_start(struct rig *rig, struct error *error)
{
	static const struct section_owner owner = { publish, fetch, write_back, diagnose, device_flags };
	if (!rig->section)
		return error_set(error, "%s", text_string(&rig->report.text));
	if (!rig->events)
		rig->events = event_base_new();
	rig->instance = section_start(rig->section, rig->events, &owner, rig, error);
	return rig->instance;
}

static struct pss4k_host *captured_host;

static void *capture_host(UNUSED const void *settings, struct pss4k_host *host)
{
	return captured_host = host;
}

static void stop_nothing(UNUSED void *instance)
{
}

static const struct pss4k_overview *empty_overview(UNUSED struct pss4k_survey *survey)
{
	static const struct pss4k_overview overview = { "", "", "", "", "", "", "", "" };
	return &overview;
}

void rig_start_host(struct rig *rig)
{
	rig->plugin.start = capture_host;
	rig->plugin.stop = stop_nothing;
	if (!rig_start(rig, NULL))
		abort();
	rig->host = captured_host;
	static struct pss4k_survey survey = { empty_overview };
	rig->host->survey = &survey;
}

void rig_stop(struct rig *rig)
{
	section_stop(rig->instance);
	rig->instance = NULL;
}

struct rig_area *rig_area(struct rig *rig, const char *name)
{
	for (uint32_t area = 0; area < section_area_count(rig->section); area++)
		if (!strcmp(section_area(rig->section, area)->name, name))
			return &rig->areas[area];
	abort();
}
