#include "runtime/application/build.h"

#include <stdlib.h>

#include "image/uses.h"
#include "runtime/application/wiring.h"

static bool has_areas_of(const struct section *section, const struct image_section *image)
{
	if (section_area_count(section) != image->areas.count)
		return false;
	for (uint32_t index = 0; index < image->areas.count; index++) {
		const struct pss4k_area *area = section_area(section, index);
		if (area->size != image->areas.items[index].size ||
		    area->failsafe != image->areas.items[index].is_failsafe ||
		    (area->direction == PSS4K_INPUT) != image->areas.items[index].is_source)
			return false;
	}
	return true;
}

static struct section *configure_section(const struct image *image, const struct image_section *wanted,
					 struct error *error)
{
	struct arena arena = { 0 };
	struct section_origin origin = { .name = wanted->name,
					 .device = image->device,
					 .directory = image->directory,
					 .uses = image_section_uses(image, (uint32_t)(wanted - image->sections.items),
								    &arena) };
	struct report report = { 0 };
	struct section *section = section_create(&origin, &wanted->settings, &report);
	arena_release(&arena);
	if (!section)
		report_explain(&report, error);
	report_release(&report);
	if (!section || has_areas_of(section, wanted))
		return section;
	section_destroy(section);
	error_set(error, "the plugin here lays out its data differently; build the image again");
	return NULL;
}

/* The image says enough of the areas for their inputs to be zero and invalid. */
static struct section *configure_unusable_section(const struct image *image, const struct image_section *wanted,
						  const struct error *cause)
{
	struct arena arena = { 0 };
	struct pss4k_area *areas = ARENA_ARRAY(&arena, struct pss4k_area, wanted->areas.count);
	for (uint32_t index = 0; index < wanted->areas.count; index++) {
		const struct image_area *area = &wanted->areas.items[index];
		areas[index] = (struct pss4k_area){ area->name, area->is_source ? PSS4K_INPUT : PSS4K_OUTPUT,
						    area->size, .failsafe = area->is_failsafe };
	}
	struct section *section =
		section_create_unusable(&(struct section_origin){ .name = wanted->name, .device = image->device },
					areas, wanted->areas.count, cause->message);
	arena_release(&arena);
	return section;
}

static bool open_section(struct application *application, const struct image_section *wanted,
			 const struct resource_options *options, struct error *error)
{
	struct section *section = configure_section(application->image, wanted, error);
	if (!section && !options->tolerates_missing_plugins)
		return error_prefix(error, "section '%s'", wanted->name);
	if (!section)
		section = configure_unusable_section(application->image, wanted, error);
	struct section_data *data = &application->sections[application->section_count++];
	data->section = section;
	data->area_count = wanted->areas.count;
	data->areas = ARENA_ARRAY(&application->arena, struct area, data->area_count);
	for (uint32_t index = 0; index < data->area_count; index++) {
		const struct pss4k_area *layout = section_area(section, index);
		area_open(&data->areas[index], &application->arena, layout, &application->stamps);
		if (section_area_is_gated(layout))
			data->areas[index].gate =
				output_gate_create(&application->arena, layout->size,
						   layout->failsafe ? &application->major_error.is_raised : NULL);
	}
	return true;
}

static bool precedes(const struct task *one, const struct task *other)
{
	return image_task_precedes(one->kind, one->image, other->kind, other->image);
}

static void add_task(struct application *application, struct task *task)
{
	task->inhibit = &application->inhibit;
	if (task->second)
		task->second->major_error = &application->major_error;
	LIST_PUSH(&application->arena, application->tasks, task);
	struct task **place = &application->tasks.items[application->tasks.count - 1];
	for (; place > application->tasks.items && precedes(task, place[-1]); place--)
		*place = place[-1];
	*place = task;
}

static struct task *home_of(struct application *application, const struct image_flag *flag)
{
	struct resource *resource = &application->resources[flag->resource];
	return &resource->tasks[ownership_home(&resource->ownership, flag->offset)];
}

/* Each writer of the variable looks for the edge, so that a pulse of one cycle is not missed. */
static void add_trigger(struct application *application, struct task *task)
{
	const struct image_flag *flag = &task->image->single;
	struct resource *resource = &application->resources[flag->resource];
	uint64_t writers = ownership_writers(&resource->ownership, flag->offset);
	task->trigger.offset = flag->offset;
	for (uint32_t index = 0; index < resource->task_count; index++)
		if (writers & task_bit(index))
			LIST_PUSH(&application->arena, resource->tasks[index].sampled_triggers, &task->trigger);
}

static void add_flags(struct application *application)
{
	const struct image *image = application->image;
	if (image->forcing.inhibit.path) {
		application->inhibit.offset = image->forcing.inhibit.offset;
		home_of(application, &image->forcing.inhibit)->samples_inhibit = true;
	}
	for (uint32_t index = 0; index < image->messages.count; index++) {
		const struct image_flag *flag = &image->messages.items[index].when;
		struct message_sampler *message_sampler = &home_of(application, flag)->message_sampler;
		LIST_PUSH(&application->arena, message_sampler->watched, (struct watched){ index, flag->offset });
	}
	LIST_EACH(task, application->tasks) {
		if ((*task)->image->single.path)
			add_trigger(application, *task);
		if ((*task)->message_sampler.watched.count)
			message_sampler_open(&(*task)->message_sampler, &application->arena);
	}
}

static bool open_parts(struct application *application, const struct resource_options *options, struct error *error)
{
	const struct image *image = application->image;
	application->sections = ARENA_ARRAY(&application->arena, struct section_data, image->sections.count);
	for (uint32_t index = 0; index < image->sections.count; index++)
		if (!open_section(application, &image->sections.items[index], options, error))
			return false;
	for (uint32_t index = 0; index < image->resources.count; index++) {
		struct resource *resource = &application->resources[application->resource_count++];
		if (!resource_open(resource, &image->resources.items[index], options, &application->stamps, error))
			return false;
		for (uint32_t task = 0; task < resource->task_count; task++)
			add_task(application, &resource->tasks[task]);
	}
	add_flags(application);
	return true;
}

struct application *application_create(const struct image *image, const struct resource_options *options,
				       struct error *error)
{
	struct application *application = memory_allocate(1, sizeof(*application));
	application->image = image;
	bool done = open_parts(application, options, error);
	if (done)
		wiring_connect(application);
	APPLICATION_EACH_RESOURCE(resource, application)
		done = done && resource_initialise(resource, 0, error);
	if (done)
		return application;
	application_destroy(application);
	return NULL;
}

void application_destroy(struct application *application)
{
	if (!application)
		return;
	APPLICATION_EACH_RESOURCE(resource, application)
		resource_release(resource);
	for (uint32_t index = 0; index < application->section_count; index++) {
		struct section_data *data = &application->sections[index];
		for (uint32_t area = 0; area < data->area_count; area++)
			area_close(&data->areas[area]);
		section_destroy(data->section);
	}
	arena_release(&application->arena);
	free(application);
}
