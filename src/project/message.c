#include "project/message.h"

#include "project/field.h"

enum {
	MAX_MESSAGES = 10000,
	MAX_NUMBER = 65535,
	/* The named priorities lie in the middle of their five. */
	ERROR_PRIORITY = 3,
	WARNING_PRIORITY = 8,
	INFO_PRIORITY = 13
};

static const uint32_t named_priorities[] = { ERROR_PRIORITY, WARNING_PRIORITY, INFO_PRIORITY };

static void read_remedies(struct report *report, const struct tree *node, struct arena *arena,
			  struct image_message *message)
{
	const struct tree *items;
	uint32_t count = field_items(node, &items);
	if (count > IMAGE_MAX_REMEDIES)
		report_error(report, node->key_span, "a message has at most %d remedies", IMAGE_MAX_REMEDIES);
	for (uint32_t index = 0; index < count; index++)
		field_text(report, &items[index], arena, LIST_APPEND(arena, message->remedies));
}

static void read_message(struct plan *plan, struct plan_device *device, const struct tree *node,
			 struct image_message *message)
{
	static const char *const keys[] = { "when",      "text",     "priority", "class", "number",
					    "equipment", "location", "remedies", NULL };
	struct report *report = plan->report;
	struct arena *arena = &device->image->arena;
	if (!field_has_keys(report, node, keys))
		return;
	plan_read_flag(plan, device, field_require(report, node, "when"), &message->when);
	field_text(report, field_require(report, node, "text"), arena, &message->text);
	field_priority(report, tree_get(node, "priority"), 1, IMAGE_LOWEST_MESSAGE_PRIORITY, named_priorities,
		       &message->priority);
	field_integer(report, tree_get(node, "class"), 0, IMAGE_MAX_MESSAGE_CLASS, &message->class);
	field_integer(report, tree_get(node, "number"), 0, MAX_NUMBER, &message->number);
	field_text(report, tree_get(node, "equipment"), arena, &message->equipment);
	field_text(report, tree_get(node, "location"), arena, &message->location);
	read_remedies(report, tree_get(node, "remedies"), arena, message);
}

struct declared {
	struct plan *plan;
	struct plan_device *device;
	struct name_map *identifiers;
	uint32_t *last_numbers; /* of each class */
	const char *resource;   /* that is being visited */
};

/* Messages of one class are numbered in the order of their variables, around those of the project file. */
static bool add_declared(void *context, const char *path, size_t owner_length, const struct iec_diagnostic *diagnostic)
{
	struct declared *declared = context;
	struct plan *plan = declared->plan;
	struct image *image = declared->device->image;
	if (image->messages.count == MAX_MESSAGES)
		return report_error(plan->report, NOWHERE, "with '%s', the device has more than %d messages", path,
				    MAX_MESSAGES);
	struct image_message message = { .text = arena_copy_text(&image->arena, diagnostic->text),
					 .equipment = arena_copy(&image->arena, path, owner_length),
					 .location = "",
					 .class = diagnostic->class,
					 .priority = diagnostic->priority };
	do
		message.number = ++declared->last_numbers[message.class];
	while (name_map_get(declared->identifiers,
			    arena_format(&plan->arena, "C-%u-%u", message.class, message.number)));
	if (*diagnostic->remedy)
		LIST_PUSH(&image->arena, message.remedies, arena_copy_text(&image->arena, diagnostic->remedy));
	if (!plan_flag(plan, declared->device, arena_format(&plan->arena, "%s:%s", declared->resource, path), NOWHERE,
		       &message.when))
		return false;
	LIST_PUSH(&image->arena, image->messages, message);
	return true;
}

void message_read_all(struct plan *plan, struct plan_device *device, const struct tree *list)
{
	const struct tree *items;
	uint32_t count = field_items(list, &items);
	if (count > MAX_MESSAGES) {
		report_error(plan->report, list->key_span, "a device has at most %d messages", MAX_MESSAGES);
		return;
	}
	struct name_map identifiers = { 0 };
	for (uint32_t index = 0; index < count; index++) {
		struct image_message message = {
			.equipment = "", .location = "", .class = 1, .number = index + 1, .priority = WARNING_PRIORITY
		};
		read_message(plan, device, &items[index], &message);
		char *identifier = arena_format(&plan->arena, "C-%u-%u", message.class, message.number);
		if (name_map_get(&identifiers, identifier))
			report_error(plan->report, items[index].span,
				     "an earlier message has the identifier %s; give this one another 'number'",
				     identifier);
		name_map_put(&identifiers, &plan->arena, identifier, identifier);
		LIST_PUSH(&device->image->arena, device->image->messages, message);
	}
	struct declared declared = { plan, device, &identifiers,
				     ARENA_ARRAY(&plan->arena, uint32_t, IMAGE_MAX_MESSAGE_CLASS + 1) };
	LIST_EACH(resource, device->image->resources) {
		declared.resource = image_resource_name(resource->kind);
		iec_visit_diagnostics(plan->unit, resource->module, add_declared, &declared);
	}
}
