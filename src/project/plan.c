#include "project/plan.h"

#include <ctype.h>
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
		if ((*device)->variables)
			variable_index_destroy((*device)->variables);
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

uint32_t plan_task_of(const struct plan_device *device, const struct variable *variable)
{
	const struct image_resource *resource = device->image->resources.items;
	const struct ir_module *module = resource->module;
	const struct ir_field *field = &module->types.items[module->root].fields[variable->root_field];
	const struct image_task *task = name_map_get(&device->program_tasks, field->name);
	return task ? (uint32_t)(task - resource->tasks.items) : IR_NONE;
}

bool plan_flag(struct plan *plan, const struct plan_device *device, const char *path, struct span span,
	       struct image_flag *flag)
{
	struct image *image = device->image;
	if (!device->variables)
		return !device->has_broken_resource &&
		       report_error(plan->report, span, "the device '%s' has no resource, and so no variable '%.100s'",
				    image->device, path);
	struct variable variable;
	struct error error;
	struct text spelling = { 0 };
	bool is_found = variable_find(device->variables, path, &variable, &spelling, &error);
	const char *full_path = arena_copy_text(&image->arena, text_string(&spelling));
	text_release(&spelling);
	if (!is_found)
		return report_error(plan->report, span, "%s", error.message);
	if (image->resources.items[0].module->types.items[variable.type].kind != IR_BOOL)
		return report_error(plan->report, span, "'%s' must be a BOOL to be used here", full_path);
	*flag = (struct image_flag){ full_path, 0, variable.offset, plan_task_of(device, &variable) };
	return true;
}

bool plan_read_flag(struct plan *plan, const struct plan_device *device, const struct tree *node,
		    struct image_flag *flag)
{
	const char *path;
	return field_text(plan->report, node, &plan->arena, &path) && plan_flag(plan, device, path, node->span, flag);
}
