#include "project/plan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "project/field.h"

enum {
	SEARCHED_COLUMNS = 500
};

void plan_release(struct plan *plan)
{
	LIST_EACH(device, plan->devices) {
		LIST_EACH(section, (*device)->sections)
			if (*section)
				section_destroy(*section);
		for (size_t index = 0; index < COUNT_OF((*device)->variables); index++)
			variable_index_destroy((*device)->variables[index]);
		image_destroy((*device)->image);
	}
	if (plan->unit)
		iec_destroy(plan->unit);
	arena_release(&plan->arena);
}

struct plan_device *plan_add_device(struct plan *plan, struct image *image)
{
	struct plan_device *device = ARENA_NEW(&plan->arena, struct plan_device);
	device->image = image;
	LIST_PUSH(&plan->arena, plan->devices, device);
	name_map_put(&plan->device_names, &plan->arena, image->device, device);
	return device;
}

const struct plan_source *plan_find_source(const struct plan *plan, const char *path)
{
	const struct plan_source *like = name_map_get(&plan->source_paths, path);
	if (!like || strcmp(like->source->path, path) == 0)
		return like;
	/* Two paths differ only in the case of their letters. */
	for (uint32_t index = 0; index < plan->sources.count; index++)
		if (strcmp(plan->sources.items[index].source->path, path) == 0)
			return &plan->sources.items[index];
	return NULL;
}

struct span plan_declaration(const struct plan *plan, const struct ir_module *module, uint32_t file, uint32_t line,
			     const char *name)
{
	const struct plan_source *own =
		file < module->files.count ? plan_find_source(plan, module->files.items[file]) : NULL;
	if (!own)
		return NOWHERE;
	struct span span = span_at(own->source, line, 1);
	size_t length = strlen(name);
	const char *start = own->source->text + span.offset;
	for (const char *at = start; *at && *at != '\n' && at - start < SEARCHED_COLUMNS; at++)
		if (strncasecmp(at, name, length) == 0 && !isalnum((unsigned char)at[length]) &&
		    (at == start || !isalnum((unsigned char)at[-1])))
			return (struct span){ own->source, (uint32_t)(at - own->source->text), (uint32_t)length };
	return span;
}

/* IR_NONE unless the resource runs this program instance. */
static uint32_t find_task(const struct plan_device *device, uint32_t resource, const char *instance)
{
	const struct image_resource *owner = &device->image->resources.items[resource];
	const struct image_task *task = name_map_get(&device->program_tasks, instance);
	for (uint32_t index = 0; task && index < owner->tasks.count; index++)
		if (task == &owner->tasks.items[index])
			return index;
	return IR_NONE;
}

/* The resource that a prefix or a program instance names, or IR_NONE. It moves `path` past a prefix. */
static uint32_t find_named_resource(const struct plan_device *device, const char **path)
{
	char *first = memory_copy_text(*path);
	first[strcspn(first, ".:")] = '\0';
	bool is_prefix = (*path)[strlen(first)] == ':';
	uint32_t found = IR_NONE;
	for (uint32_t index = 0; index < device->image->resources.count; index++)
		if (is_prefix ? names_equal(first, image_resource_name(device->image->resources.items[index].kind))
			      : find_task(device, index, first) != IR_NONE)
			found = index;
	if (is_prefix && found != IR_NONE)
		*path += strlen(first) + 1;
	free(first);
	return found;
}

bool plan_find_variable(const struct plan_device *device, const char *path, uint32_t *resource,
			struct variable *variable, struct text *spelling, struct error *error)
{
	*resource = find_named_resource(device, &path);
	if (*resource == IR_NONE) {
		/* If neither has it, the message is that of the last, which is the ST resource. */
		uint32_t last = device->image->resources.count - 1;
		bool is_in_first = last && variable_find(device->variables[0], path, variable, NULL, NULL);
		if (is_in_first && variable_find(device->variables[last], path, variable, NULL, NULL))
			return error_set(error,
					 "both resources have a variable '%.60s'; write 'st:%.60s' or 'fs:%.60s'", path,
					 path, path);
		*resource = is_in_first ? 0 : last;
	}
	return variable_find(device->variables[*resource], path, variable, spelling, error);
}

uint32_t plan_task_of(const struct plan_device *device, uint32_t resource, const struct variable *variable)
{
	const struct ir_module *module = device->image->resources.items[resource].module;
	return find_task(device, resource, module->types.items[module->root].fields[variable->root_field].name);
}

bool plan_variable(struct plan *plan, const struct plan_device *device, const char *path, struct span span,
		   struct image_variable *probe, struct variable *variable)
{
	struct image *image = device->image;
	if (!image->resources.count) {
		if (!device->has_broken_resource)
			report_error(plan->report, span, "the device '%s' has no resource, and so no variable '%.100s'",
				     image->device, path);
		return false;
	}
	struct error error;
	struct text spelling = { 0 };
	bool is_found = plan_find_variable(device, path, &probe->resource, variable, &spelling, &error);
	probe->path = arena_copy_text(&image->arena, text_string(&spelling));
	text_release(&spelling);
	if (!is_found && !device->has_broken_resource)
		report_error(plan->report, span, "%s", error.message);
	return is_found;
}

bool plan_flag(struct plan *plan, const struct plan_device *device, const char *path, struct span span,
	       struct image_flag *flag)
{
	struct image_variable probe;
	struct variable variable;
	if (!plan_variable(plan, device, path, span, &probe, &variable))
		return false;
	if (device->image->resources.items[probe.resource].module->types.items[variable.type].kind != IR_BOOL)
		return report_error(plan->report, span, "'%s' must be a BOOL to be used here", probe.path);
	*flag = (struct image_flag){ probe.path, probe.resource, variable.offset,
				     plan_task_of(device, probe.resource, &variable) };
	return true;
}

bool plan_read_flag(struct plan *plan, const struct plan_device *device, const struct tree *node,
		    struct image_flag *flag)
{
	const char *path;
	return field_text(plan->report, node, &plan->arena, &path) && plan_flag(plan, device, path, node->span, flag);
}
