#include "project/device.h"

#include <ctype.h>
#include <string.h>

#include "project/alarm.h"
#include "project/field.h"
#include "project/message.h"
#include "project/resource.h"
#include "project/section_layout.h"
#include "project/time_server.h"

/* The setting by which a section serves the fixed addresses. */
#define SERVE_KEY "fixed"

static bool is_served_here(const struct plan *plan, const struct plan_device *device, const char *section)
{
	const struct project_options *options = plan->options;
	return options->serve_section && names_equal(options->serve_section, section) &&
	       (!options->device || names_equal(options->device, device->image->device));
}

static struct tree with_served_endpoint(struct plan *plan, const struct tree *settings)
{
	struct tree *items = ARENA_ARRAY(&plan->arena, struct tree, settings->count + 1), result = *settings;
	result.count = 0;
	for (uint32_t index = 0; index < settings->count; index++)
		if (!names_equal(settings->items[index].key, SERVE_KEY))
			items[result.count++] = settings->items[index];
	items[result.count++] = (struct tree){ .key = SERVE_KEY, .text = plan->options->serve_endpoint };
	result.items = items;
	return result;
}

void device_add_section(struct plan *plan, struct plan_device *device, const struct tree *node)
{
	struct image *image = device->image;
	char *name = arena_copy_text(&image->arena, node->key);
	for (char *at = name; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	struct image_section added = { .name = name };
	if (!field_is_map(plan->report, node)) {
		section_layout_add(plan, device, added, node->key_span, NULL);
		return;
	}
	struct tree settings = is_served_here(plan, device, name) ? with_served_endpoint(plan, node) : *node;
	settings.kind = TREE_MAP;
	struct tree stored = settings;
	stored.key = NULL;
	added.settings = tree_copy(&image->arena, &stored);
	section_layout_add(plan, device, added, node->key_span, &settings);
}

void device_add_served_section(struct plan *plan, struct plan_device *device)
{
	const char *name = plan->options->serve_section;
	if (!name || !is_served_here(plan, device, name))
		return;
	for (uint32_t index = 0; index < device->image->sections.count; index++) {
		if (!names_equal(device->image->sections.items[index].name, name))
			continue;
		if (plan->is_built)
			report_error(plan->report, NOWHERE,
				     "the image has a section '%s' already; give it the key '" SERVE_KEY
				     "' and build again",
				     name);
		return;
	}
	device_add_section(plan, device, &(struct tree){ .kind = TREE_MAP, .key = name, .text = "" });
}

static void read_sections(struct plan *plan, struct plan_device *device, const struct tree *sections)
{
	if (field_is_map(plan->report, sections)) {
		if (sections->count > IMAGE_MAX_SECTIONS)
			report_error(plan->report, sections->key_span, "a device has at most %d sections",
				     IMAGE_MAX_SECTIONS);
		for (uint32_t index = 0; index < sections->count && index < IMAGE_MAX_SECTIONS; index++)
			device_add_section(plan, device, &sections->items[index]);
	}
	device_add_served_section(plan, device);
}

static void read_resources(struct plan *plan, struct plan_device *device, const struct tree *resources)
{
	static const char *const keys[] = { "st", "fs", NULL };
	unsigned errors = plan->report->errors;
	field_has_keys(plan->report, resources, keys);
	bool is_broken = plan->report->errors > errors;
	resource_add_all(plan, device, resources);
	device->has_broken_resource |= is_broken;
}

static void read_realtime(struct report *report, const struct tree *node, struct image_realtime *realtime)
{
	static const char *const keys[] = { "priority", "cpus", "lock_memory", NULL };
	field_has_keys(report, node, keys);
	field_integer(report, tree_get(node, "priority"), IMAGE_MIN_REALTIME_PRIORITY, IMAGE_MAX_REALTIME_PRIORITY,
		      &realtime->priority);
	field_cpus(report, tree_get(node, "cpus"), &realtime->cpus);
	field_boolean(report, tree_get(node, "lock_memory"), &realtime->lock_memory);
}

static void read_retain(struct report *report, const struct tree *node, struct image *image)
{
	static const char *const keys[] = { "interval", NULL };
	field_has_keys(report, node, keys);
	field_duration(report, tree_get(node, "interval"), IMAGE_MIN_RETAIN_INTERVAL_NS, IMAGE_MAX_CYCLE_NS,
		       &image->retain_interval_ns);
}

static void read_forcing(struct plan *plan, struct plan_device *device, const struct tree *node)
{
	static const char *const keys[] = { "allowed", "limit", "reaction", "inhibit", NULL };
	static const char *const reactions[] = { "continue", "stop", NULL };
	struct image_forcing *forcing = &device->image->forcing;
	uint32_t reaction = 0;
	field_has_keys(plan->report, node, keys);
	field_boolean(plan->report, tree_get(node, "allowed"), &forcing->allowed);
	field_duration(plan->report, tree_get(node, "limit"), 0, IMAGE_MAX_FORCING_NS, &forcing->limit_ns);
	field_choice(plan->report, tree_get(node, "reaction"), reactions, &reaction);
	forcing->stop_on_expiry = reaction;
	plan_read_flag(plan, device, tree_get(node, "inhibit"), &forcing->inhibit);
}

static void read_device(struct plan *plan, const struct tree *node)
{
	static const char *const keys[] = { "address",  "equipment", "location", "resources", "sections",
					    "realtime", "retain",    "forcing",  "messages",  "alarms",
					    "events",   "metrics",   "rtfn",     NULL };
	struct report *report = plan->report;
	struct image *image = image_create(plan->name, node->key);
	struct plan_device *device = plan_add_device(plan, image);
	device->node = node;
	field_check_name(report, node->key_span, node->key, true);
	unsigned errors = report->errors;
	field_has_keys(report, node, keys);
	device->has_unknown_keys = report->errors > errors;
	field_text(report, tree_get(node, "address"), &image->arena, &image->address);
	field_text(report, tree_get(node, "equipment"), &image->arena, &image->equipment);
	field_text(report, tree_get(node, "location"), &image->arena, &image->location);
	read_resources(plan, device, tree_get(node, "resources"));
	device->has_broken_resource |= device->has_unknown_keys && !image->resources.count;
	read_sections(plan, device, tree_get(node, "sections"));
	read_realtime(report, tree_get(node, "realtime"), &image->realtime);
	read_retain(report, tree_get(node, "retain"), image);
	read_forcing(plan, device, tree_get(node, "forcing"));
	message_read_all(plan, device, tree_get(node, "messages"));
	alarm_read_all(plan, device, node);
}

bool device_check_count(struct report *report, const struct tree *devices)
{
	return field_is_map(report, devices) &&
	       ((devices->count && devices->count <= PLAN_MAX_DEVICES) ||
		report_error(report, devices->key_span, "a project has from 1 to %d devices", PLAN_MAX_DEVICES));
}

void device_read_all(struct plan *plan, const struct tree *devices)
{
	if (!device_check_count(plan->report, devices))
		return;
	bool has_time_server = time_server_check(plan, devices);
	for (uint32_t index = 0; index < devices->count; index++) {
		read_device(plan, &devices->items[index]);
		const struct tree *section =
			has_time_server ? time_server_section(plan, devices, &devices->items[index]) : NULL;
		if (section)
			device_add_section(plan, plan->devices.items[index], section);
	}
}
