#include "project/project.h"

#include <string.h>

#include "drawing/drawing.h"
#include "project/assemble.h"
#include "project/build_arguments.h"
#include "project/connections.h"
#include "project/input.h"
#include "project/input_file.h"
#include "project/resource.h"
#include "project/sources.h"

static bool read_and_compile(struct plan *plan, const char *const *paths, size_t count)
{
	if (!build_arguments_expand(plan, &paths, &count) || !input_read(plan, paths, count))
		return false;
	if (plan->is_built)
		return true;
	input_file_record_arguments(plan, paths, count);
	sources_compile(plan);
	return true;
}

static struct plan_device *select_device(struct plan *plan)
{
	const char *wanted = plan->options->device;
	if (!wanted && plan->devices.count == 1)
		return plan->devices.items[0];
	if (wanted && name_map_get(&plan->device_names, wanted))
		return name_map_get(&plan->device_names, wanted);
	struct text names = { 0 };
	LIST_EACH(each, plan->devices)
		text_printf(&names, "%s%s", names.length ? ", " : "", (*each)->image->device);
	if (wanted)
		report_error(plan->report, NOWHERE, "the project has no device '%s', only %s", wanted,
			     text_string(&names));
	else
		report_error(plan->report, NOWHERE, "choose a device with --device: %s", text_string(&names));
	text_release(&names);
	return NULL;
}

/* `sibling` is an image that was taken before, and that has resources if this one has. It may be NULL. */
static struct image *take_image(struct plan *plan, struct plan_device *device, const struct image *sibling)
{
	struct image *image = device->image;
	if (image->resources.count)
		sources_store(plan, image, sibling);
	if (image->resources.count && plan->unit)
		drawings_add(image, plan->unit);
	input_file_store(plan, image, sibling);
	LIST_EACH(resource, image->resources)
		sources_rename(plan, resource->module);
	device->image = NULL;
	return image;
}

struct image *project_load(const char *const *paths, size_t count, const struct project_options *options,
			   struct report *report)
{
	struct plan plan = { .report = report, .options = options };
	unsigned errors = report->errors;
	if (read_and_compile(&plan, paths, count))
		assemble_devices(&plan);
	struct plan_device *device = report->errors == errors ? select_device(&plan) : NULL;
	struct image *image = device ? take_image(&plan, device, NULL) : NULL;
	plan_release(&plan);
	return image;
}

static void take_all(struct plan *plan, struct project_devices *devices)
{
	const struct image *with_sources = NULL, *without_sources = NULL;
	LIST_EACH(device, plan->devices) {
		const struct image **sibling = (*device)->image->resources.count ? &with_sources : &without_sources;
		struct image *image = take_image(plan, *device, *sibling);
		LIST_PUSH(&devices->arena, devices->images, image);
		*sibling = image;
	}
	LIST_EACH(connection, plan->connections) {
		LIST_PUSH(&devices->arena, devices->connections, (*connection)->facts);
		if (!devices->basic_cycle_ns || (*connection)->facts.cycle_ns < devices->basic_cycle_ns)
			devices->basic_cycle_ns = (*connection)->facts.cycle_ns;
	}
}

bool project_load_all(const char *const *paths, size_t count, const struct project_options *options,
		      struct project_devices *devices, struct report *report)
{
	*devices = (struct project_devices){ 0 };
	if (options->device) {
		struct image *image = project_load(paths, count, options, report);
		if (image)
			LIST_PUSH(&devices->arena, devices->images, image);
		return image;
	}
	struct plan plan = { .report = report, .options = options };
	unsigned errors = report->errors;
	if (read_and_compile(&plan, paths, count))
		assemble_devices(&plan);
	if (report->errors == errors)
		take_all(&plan, devices);
	plan_release(&plan);
	return report->errors == errors;
}

void project_devices_release(struct project_devices *devices)
{
	LIST_EACH(image, devices->images)
		image_destroy(*image);
	arena_release(&devices->arena);
}

static bool is_library(const struct plan *plan)
{
	struct iec_name name;
	const struct iec_name *programs;
	const struct iec_task *tasks;
	size_t count;
	bool has_text = false;
	for (uint32_t index = 0; index < plan->sources.count; index++) {
		const struct source *source = plan->sources.items[index].source;
		has_text |= strspn(source->text, " \t\n") < source->length;
	}
	return !plan->root && plan->unit && has_text && !iec_configuration(plan->unit, &name, &tasks, &count) &&
	       !iec_main_programs(plan->unit, &programs);
}

static void append_count(struct text *text, const char *before, uint32_t count, const char *noun)
{
	text_printf(text, "%s%u %s%s", before, count, noun, count == 1 ? "" : "s");
}

static void summarise(struct image *image, struct text *summary)
{
	uint32_t tasks = 0, programs = 0;
	LIST_EACH(resource, image->resources)
		LIST_EACH(task, resource->tasks) {
			tasks++;
			programs += task->programs.count;
		}
	text_append(summary, image->device);
	append_count(summary, ": ok, ", tasks, "task");
	append_count(summary, ", ", programs, "program");
	append_count(summary, ", ", image->sections.count, "section");
	append_count(summary, ", ", image->mappings.count, "mapping");
	text_append_char(summary, '\n');
}

bool project_check(const char *const *paths, size_t count, const struct project_options *options, struct text *summary,
		   struct report *report)
{
	struct plan plan = { .report = report, .options = options };
	unsigned errors = report->errors;
	bool is_read = read_and_compile(&plan, paths, count);
	if (is_read && is_library(&plan))
		text_append(summary, "ok, as a library: there is no PROGRAM to run\n");
	else if (is_read)
		assemble_devices(&plan);
	for (uint32_t index = 0; index < plan.devices.count && report->errors == errors; index++)
		summarise(plan.devices.items[index]->image, summary);
	plan_release(&plan);
	return report->errors == errors;
}

/* Tests overflow as the first ST resource does. */
static bool tests_wrap(const struct plan *plan)
{
	if (plan->options->overflow != PROJECT_OVERFLOW_AS_WRITTEN)
		return plan->options->overflow == PROJECT_OVERFLOW_WRAP;
	const struct tree *devices = tree_get(plan->root, "devices");
	for (uint32_t index = 0; devices && index < devices->count; index++) {
		const struct tree *resource = tree_get(tree_get(&devices->items[index], "resources"), "st");
		if (resource)
			return resource_wraps(plan, resource, IMAGE_RESOURCE_ST);
	}
	return resource_wraps(plan, NULL, IMAGE_RESOURCE_ST);
}

static void build_tests(struct plan *plan, struct project_tests *tests)
{
	struct image *image = tests->image = image_create(plan->name, "");
	image->directory = arena_copy_text(&image->arena, plan->directory);
	tests->wrap = tests_wrap(plan);
	const struct iec_name *names;
	size_t count = iec_tests(plan->unit, &names);
	for (size_t index = 0; index < count; index++)
		LIST_PUSH(&image->arena, tests->names, arena_copy_text(&image->arena, names[index].name));
	tests->module = count ? iec_build_tests(plan->unit, plan->report) : NULL;
	if (tests->module) {
		sources_store(plan, image, NULL);
		sources_rename(plan, tests->module);
	}
}

bool project_load_tests(const char *const *paths, size_t count, const struct project_options *options,
			struct project_tests *tests, struct report *report)
{
	struct plan plan = { .report = report, .options = options };
	unsigned errors = report->errors;
	*tests = (struct project_tests){ 0 };
	if (read_and_compile(&plan, paths, count) && plan.is_built)
		report_error(report, NOWHERE, "an image holds no tests; give the project that %s was built from",
			     paths[0]);
	if (plan.unit)
		build_tests(&plan, tests);
	plan_release(&plan);
	return report->errors == errors;
}

void project_tests_release(struct project_tests *tests)
{
	ir_module_destroy(tests->module);
	image_destroy(tests->image);
}
