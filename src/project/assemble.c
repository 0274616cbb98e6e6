#include "project/assemble.h"

#include "project/connections.h"
#include "project/coverage.h"
#include "project/device.h"
#include "project/field.h"
#include "project/imported.h"
#include "project/io_list.h"
#include "project/mapping.h"
#include "project/message.h"
#include "project/network.h"
#include "project/resource.h"
#include "project/section_layout.h"

static void add_bare_device(struct plan *plan)
{
	const char *name = plan->options->device ? plan->options->device : "plc1";
	struct plan_device *device = plan_add_device(plan, image_create(plan->name, name));
	field_check_name(plan->report, NOWHERE, name, true);
	resource_add_bare(plan, device);
	message_read_all(plan, device, NULL);
	imported_add_modbus(plan, device);
	device_add_served_section(plan, device);
}

static void add_devices(struct plan *plan)
{
	if (plan->is_built) {
		device_add_served_section(plan, plan->devices.items[0]);
	} else if (!plan->root) {
		add_bare_device(plan);
	} else {
		io_list_read(plan);
		device_read_all(plan, field_require(plan->report, plan->root, "devices"));
		if (plan->devices.count)
			mapping_read_all(plan, tree_get(plan->root, "mapping"));
		network_check_keys(plan);
		connections_derive(plan);
	}
}

static void apply_options(const struct project_options *options, struct image_resource *resource)
{
	if (options->overflow != PROJECT_OVERFLOW_AS_WRITTEN && resource->kind == IMAGE_RESOURCE_ST)
		resource->wrap = options->overflow == PROJECT_OVERFLOW_WRAP;
	LIST_EACH(task, resource->tasks) {
		if (options->cycle_ns && task->cycle_ns)
			task->cycle_ns = options->cycle_ns;
		if (task->watchdog_ns < task->cycle_ns)
			task->watchdog_ns = task->cycle_ns;
	}
}

static void finish_device(struct plan *plan, struct plan_device *device)
{
	struct image *image = device->image;
	if (plan->root && !plan->report->errors)
		coverage_check_unmapped(plan, device);
	if (plan->directory)
		image->directory = arena_copy_text(&image->arena, plan->directory);
	LIST_EACH(resource, image->resources)
		apply_options(plan->options, resource);
}

static void warn_of_idle_sources(struct plan *plan)
{
	LIST_EACH(device, plan->devices)
		if ((*device)->image->resources.count)
			return;
	const struct tree *sources = tree_get(plan->root, "sources");
	if (sources && plan->sources.count && !plan->report->errors)
		report_warning(plan->report, sources->key_span,
			       "no device runs these sources; give one 'resources: {st: {}}'");
}

void assemble_devices(struct plan *plan)
{
	add_devices(plan);
	LIST_EACH(device, plan->devices) {
		mapping_add_fixed(plan, *device);
		section_layout_settle(plan, *device);
		coverage_check_overlaps(plan, *device);
	}
	warn_of_idle_sources(plan);
	LIST_EACH(device, plan->devices)
		finish_device(plan, *device);
}
