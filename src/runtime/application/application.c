#include "runtime/application/application.h"

#include <string.h>

#define LONGEST_TRIGGER_PERIOD_NS MS(10)

struct resource *application_resource(struct application *application, enum image_resource_kind kind)
{
	APPLICATION_EACH_RESOURCE(resource, application)
		if (resource->image->kind == kind)
			return resource;
	return NULL;
}

int64_t application_period(const struct application *application, const struct task *task)
{
	if (task->image->cycle_ns)
		return task->image->cycle_ns;
	int64_t period = LONGEST_TRIGGER_PERIOD_NS;
	for (uint32_t index = 0; index < application->tasks.count; index++) {
		int64_t cycle = application->tasks.items[index]->image->cycle_ns;
		if (cycle && cycle < period)
			period = cycle;
	}
	return period;
}

void application_raise_major_error(struct application *application, const char *section, const char *cause)
{
	if (!atomic_exchange(&application->major_error.is_raised, true))
		error_set(&application->major_error.cause, "%s: %s", section, cause);
}

void application_clear_major_error(struct application *application)
{
	LIST_EACH(task, application->tasks)
		if ((*task)->second)
			atomic_store(&(*task)->second->has_differed, false);
	application->major_error.cause.message[0] = '\0';
	application->major_error.is_reported = false;
	atomic_store(&application->major_error.is_raised, false);
}

uint32_t application_find_unchanged_section(const struct application *application, uint32_t index,
					    const struct application *other)
{
	const struct image_section *section = &application->image->sections.items[index];
	for (uint32_t counterpart = 0; other && counterpart < other->section_count; counterpart++) {
		const struct image_section *candidate = &other->image->sections.items[counterpart];
		if (strcmp(section->name, candidate->name) == 0 &&
		    tree_equal(&section->settings, &candidate->settings) &&
		    !section_unusable_cause(application->sections[index].section) &&
		    !section_unusable_cause(other->sections[counterpart].section) &&
		    section_has_same_mapped(application->sections[index].section, other->sections[counterpart].section))
			return counterpart;
	}
	return IR_NONE;
}
