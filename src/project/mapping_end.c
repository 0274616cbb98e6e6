#include "project/mapping_end.h"

#include <string.h>

bool mapping_end_of_variable(struct plan_device *device, const char *path, struct mapping_end *end, struct error *error)
{
	struct text spelling = { 0 };
	uint32_t resource;
	bool is_found = plan_find_variable(device, path, &resource, &end->variable, &spelling, error);
	if (is_found) {
		end->device = device;
		end->stored = (struct image_end){ .kind = IMAGE_END_VARIABLE,
						  .address = arena_copy_text(&device->image->arena, spelling.bytes),
						  .owner = resource,
						  .task = plan_task_of(device, resource, &end->variable),
						  .valid_offset = end->variable.valid_offset };
	}
	text_release(&spelling);
	return is_found;
}

enum image_order mapping_end_default_order(const struct mapping_end *end)
{
	static const enum image_order orders[] = { [PSS4K_ORDER_ABCD] = IMAGE_ORDER_ABCD,
						   [PSS4K_ORDER_CDAB] = IMAGE_ORDER_CDAB,
						   [PSS4K_ORDER_BADC] = IMAGE_ORDER_BADC,
						   [PSS4K_ORDER_DCBA] = IMAGE_ORDER_DCBA };
	return orders[end->place.order];
}

bool mapping_end_of_address(struct plan_device *device, uint32_t section, const char *address, struct mapping_end *end,
			    struct error *error)
{
	const struct section *owner = device->sections.items[section];
	if (!section_resolve(owner, address, &end->place, error))
		return false;
	end->device = device;
	end->stored =
		(struct image_end){ .kind = IMAGE_END_AREA,
				    .address = arena_format(&device->image->arena, "%s.%s.%s", device->image->device,
							    section_plugin(owner)->name, address),
				    .owner = section,
				    .task = IR_NONE,
				    .valid_offset = IR_NONE,
				    .area = end->place.area,
				    .order = mapping_end_default_order(end) };
	return true;
}

bool mapping_end_is_variable(const struct mapping_end *end)
{
	return end->stored.kind == IMAGE_END_VARIABLE;
}

const struct image_resource *mapping_end_resource(const struct mapping_end *end)
{
	return &end->device->image->resources.items[end->stored.owner];
}

static const struct image_area *area_of(const struct mapping_end *end)
{
	return &end->device->image->sections.items[end->stored.owner].areas.items[end->stored.area];
}

/* A fixed %M address, or a variable at one, may be either end. */
static bool is_memory(const struct mapping_end *end)
{
	const struct ir_module *module = mapping_end_resource(end)->module;
	return strncmp(module->types.items[module->root].fields[end->variable.root_field].name, "%M", 2) == 0;
}

bool mapping_end_can_be_source(const struct mapping_end *end)
{
	return mapping_end_is_variable(end) ? end->variable.flags & IR_FIELD_OUTPUT || is_memory(end)
					    : area_of(end)->is_source;
}

bool mapping_end_can_be_sink(const struct mapping_end *end)
{
	return mapping_end_is_variable(end) ? end->variable.flags & IR_FIELD_INPUT || is_memory(end)
					    : !area_of(end)->is_source;
}

/* Returns the part before the first dot, and moves `text` past that dot. */
static const char *take_part(struct plan *plan, const char **text)
{
	size_t length = strcspn(*text, ".");
	const char *part = arena_copy(&plan->arena, *text, length);
	*text += length + ((*text)[length] == '.');
	return part;
}

static uint32_t find_section(const struct plan_device *device, const char *name)
{
	for (uint32_t index = 0; index < device->sections.count; index++)
		if (names_equal(device->image->sections.items[index].name, name))
			return index;
	return IR_NONE;
}

static bool has_variable(const struct plan_device *device, const char *path)
{
	struct variable variable;
	uint32_t resource;
	return device->variables[0] && plan_find_variable(device, path, &resource, &variable, NULL, NULL);
}

static bool report_unknown_section(struct plan *plan, const struct plan_device *device, const char *name,
				   struct span span)
{
	struct suggestion suggestion = { .wanted = name };
	for (uint32_t index = 0; index < device->sections.count; index++) {
		if (!device->sections.items[index])
			return false;
		suggestion_offer(&suggestion, section_plugin(device->sections.items[index])->name);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	return !device->has_unknown_keys && !(device->has_broken_resource && !suggestion.best) &&
	       report_error(plan->report, span, "the device '%s' has no section '%.100s'%s", device->image->device,
			    name, suggestion.best ? suggestion_format(&suggestion, hint) : "; add it under 'sections'");
}

/* Not in any device's variables: says which part of the text is likely to be wrong. */
static bool report_unknown_start(struct plan *plan, const char *text, struct span span, const struct error *error)
{
	const char *first = take_part(plan, &text), *second = take_part(plan, &text);
	struct suggestion suggestion = { .wanted = first };
	bool names_section = false, may_follow_from_error = false;
	LIST_EACH(device, plan->devices) {
		names_section |= find_section(*device, second) != IR_NONE && !has_variable(*device, first);
		may_follow_from_error |= (*device)->has_broken_resource;
		suggestion_offer(&suggestion, (*device)->image->device);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	if (names_section && plan->devices.count == 1)
		suggestion.best = plan->devices.items[0]->image->device;
	if (names_section)
		return report_error(plan->report, span, "there is no device '%.100s'%s", first,
				    suggestion_format(&suggestion, hint));
	LIST_EACH(device, plan->devices)
		if (find_section(*device, first) != IR_NONE)
			return report_error(plan->report, span, "an address starts with its device, as in '%s.%s...'",
					    (*device)->image->device, first);
	return !may_follow_from_error && report_error(plan->report, span, "%s", error->message);
}

/* A path that starts with a program instance is looked for only where that runs. */
static bool resolve_on_any_device(struct plan *plan, const char *text, struct mapping_end *end)
{
	struct error error;
	error_set(&error, "there is no variable '%.100s', as no device has a resource", text);
	const char *rest = text, *first = take_part(plan, &rest);
	bool is_instance = false;
	LIST_EACH(device, plan->devices)
		is_instance |= name_map_get(&(*device)->program_tasks, first) != NULL;
	struct plan_device *found = NULL, *asked = NULL;
	LIST_EACH(device, plan->devices) {
		if (!(*device)->variables[0] || (is_instance && !name_map_get(&(*device)->program_tasks, first)))
			continue;
		asked = *device;
		if (!mapping_end_of_variable(*device, text, end, NULL))
			continue;
		if (found)
			return report_error(plan->report, end->span,
					    "'%s' is on the devices '%s' and '%s'; write '%s.%s'", text,
					    found->image->device, (*device)->image->device, found->image->device, text);
		found = *device;
	}
	/* The reason comes with a suggestion, which is slow to find. */
	if (!found && asked)
		mapping_end_of_variable(asked, text, end, &error);
	return found || report_unknown_start(plan, text, end->span, &error);
}

static bool resolve_address(struct plan *plan, struct plan_device *device, uint32_t section, const char *address,
			    struct mapping_end *end)
{
	struct error error;
	if (!mapping_end_of_address(device, section, address, end, &error))
		return report_error(plan->report, end->span, "%s", error.message);
	if (section_address_is_ambiguous(device->sections.items[section], address, &error))
		report_warning(plan->report, end->span, "%s", error.message);
	return true;
}

bool mapping_end_resolve(struct plan *plan, const char *text, struct span span, struct mapping_end *end)
{
	*end = (struct mapping_end){ .span = span };
	const char *within = text;
	struct plan_device *device = name_map_get(&plan->device_names, take_part(plan, &within));
	if (!device)
		return resolve_on_any_device(plan, text, end);
	const char *address = within, *name = take_part(plan, &address);
	uint32_t section = find_section(device, name);
	struct error error;
	if (section != IR_NONE)
		return device->sections.items[section] && resolve_address(plan, device, section, address, end);
	/* A program instance may have its device's name. */
	if (name_map_get(&device->program_tasks, device->image->device) && !has_variable(device, within))
		return resolve_on_any_device(plan, text, end);
	if (!has_variable(device, within) && !has_variable(device, name))
		return report_unknown_section(plan, device, name, span);
	return mapping_end_of_variable(device, within, end, &error) ||
	       report_error(plan->report, span, "%s", error.message);
}
