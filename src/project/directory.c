#include "project/directory.h"

#include "project/build_arguments.h"
#include "project/device.h"
#include "project/field.h"
#include "project/input.h"

static void list_devices(const struct tree *devices, struct project_directory *directory, struct report *report)
{
	if (!device_check_count(report, devices))
		return;
	for (const struct tree *device = devices->items; device < devices->items + devices->count; device++) {
		struct directory_entry entry = { arena_copy_text(&directory->arena, device->key), "" };
		field_check_name(report, device->key_span, device->key, true);
		field_text(report, tree_get(device, "address"), &directory->arena, &entry.address);
		LIST_PUSH(&directory->arena, directory->devices, entry);
	}
}

bool project_read_directory(const char *const *paths, size_t count, struct project_directory *directory,
			    struct report *report)
{
	struct report reading = { 0 };
	struct plan plan = { .report = &reading, .options = &(struct project_options){ 0 } };
	unsigned errors = report->errors;
	if (build_arguments_expand(&plan, &paths, &count))
		input_read(&plan, paths, count);
	if (plan.root) {
		directory->project = arena_copy_text(&directory->arena, plan.name);
		list_devices(field_require(report, plan.root, "devices"), directory, report);
	} else if (reading.errors) {
		report_append(report, &reading);
	} else {
		report_error(report, NOWHERE, "%s is no project file, so it lists no devices", paths[0]);
	}
	plan_release(&plan);
	report_release(&reading);
	return report->errors == errors && directory->devices.count;
}
