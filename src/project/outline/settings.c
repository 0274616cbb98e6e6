/* What a project file gives a device, under the names that it has there. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/names.h"
#include "image/chunks.h"
#include "project/outline/parts.h"

/* Takes the value over. */
static void add_text(struct outline *outline, bool is_failsafe, const char *kind, const char *name, struct text *value)
{
	outline_add(outline, (struct outline_item){ is_failsafe, OUTLINE_WRITTEN, kind, name, text_string(value) });
	text_release(value);
}

PRINTF_LIKE(4)
static void add_setting(struct outline *outline, bool is_failsafe, const char *name, const char *format, ...)
{
	struct text value = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&value, format, arguments);
	va_end(arguments);
	add_text(outline, is_failsafe, "setting", name, &value);
}

static const char *duration(struct outline *outline, int64_t ns)
{
	return duration_format(ns, arena_allocate(&outline->arena, 1, DURATION_TEXT_SIZE));
}

static const char *flag(bool value)
{
	return value ? "true" : "false";
}

static void add_device(struct outline *outline, const struct image *image)
{
	add_setting(outline, false, "project", "%s", image->project);
	add_setting(outline, false, "device", "%s", image->device);
	add_setting(outline, false, "address", "%s", image->address);
	add_setting(outline, false, "equipment", "%s", image->equipment);
	add_setting(outline, false, "location", "%s", image->location);
	add_setting(outline, false, "retain.interval", "%s", duration(outline, image->retain_interval_ns));
	add_setting(outline, false, "realtime.priority", "%" PRIu32, image->realtime.priority);
	add_setting(outline, false, "realtime.cpus", "mask 16#%" PRIX64, image->realtime.cpus);
	add_setting(outline, false, "realtime.lock_memory", "%s", flag(image->realtime.lock_memory));
	add_setting(outline, false, "forcing.allowed", "%s", flag(image->forcing.allowed));
	add_setting(outline, false, "forcing.limit", "%s", duration(outline, image->forcing.limit_ns));
	add_setting(outline, false, "forcing.on_expiry", "%s", image->forcing.stop_on_expiry ? "stop" : "continue");
	add_setting(outline, false, "forcing.inhibit", "%s", image->forcing.inhibit.path ?: "");
}

static void add_task(struct outline *outline, bool is_failsafe, const struct image_task *task,
		     const struct name_map *programs)
{
	struct text value = { 0 };
	text_printf(&value, "cycle %s, watchdog %s, priority %" PRIu32, duration(outline, task->cycle_ns),
		    duration(outline, task->watchdog_ns), task->priority);
	if (task->realtime_priority)
		text_printf(&value, ", realtime_priority %" PRIu32, task->realtime_priority);
	if (task->cpus)
		text_printf(&value, ", cpus mask 16#%" PRIX64, task->cpus);
	if (task->single.path)
		text_printf(&value, ", single %s", task->single.path);
	LIST_EACH(instance, task->programs)
		text_printf(&value, ", %s: %s", *instance, (const char *)name_map_get(programs, *instance) ?: "");
	add_text(outline, is_failsafe, "task", task->name, &value);
}

static void add_resource(struct outline *outline, const struct image_resource *resource)
{
	const struct ir_module *module = resource->module;
	const struct ir_type *root = &module->types.items[module->root];
	bool is_failsafe = resource->kind == IMAGE_RESOURCE_FS;
	struct name_map programs = { 0 };
	for (const struct ir_field *field = root->fields; field && field < root->fields + root->field_count; field++)
		if (field->flags & IR_FIELD_PROGRAM)
			name_map_put(&programs, &outline->arena, field->name,
				     (void *)module->types.items[field->type].name);
	add_setting(outline, is_failsafe, "overflow", "%s", resource->wrap ? "wrap" : "fault");
	LIST_EACH(task, resource->tasks)
		add_task(outline, is_failsafe, task, &programs);
}

static void add_tree(struct outline *outline, bool is_failsafe, struct text *name, const struct tree *tree)
{
	size_t length = name->length;
	if (!tree->count)
		add_setting(outline, is_failsafe, name->bytes, "%s", tree->text);
	for (uint32_t index = 0; index < tree->count; index++) {
		if (tree->kind == TREE_MAP)
			text_printf(name, ".%s", tree->items[index].key);
		else
			text_printf(name, "[%" PRIu32 "]", index);
		add_tree(outline, is_failsafe, name, &tree->items[index]);
		text_cut(name, length);
	}
}

static void add_section(struct outline *outline, const struct image_section *section)
{
	struct text name = { 0 };
	text_printf(&name, "sections.%s", section->name);
	add_tree(outline, image_section_is_failsafe(section), &name, &section->settings);
	text_release(&name);
}

static void append_options(const struct image_end *end, struct text *value)
{
	static const char *const orders[] = { "abcd", "cdab", "badc", "dcba" };
	const struct image_scaling *scaling = end->scaling;
	if (end->kind == IMAGE_END_AREA && end->order != IMAGE_ORDER_ABCD)
		text_printf(value, ", order %s", orders[end->order]);
	if (!scaling)
		return;
	text_printf(value, ", %s %.15g..%.15g scaled to %.15g..%.15g", ir_kinds[scaling->raw_kind].name,
		    scaling->raw_origin, scaling->raw_origin + scaling->raw_span, scaling->scaled_origin,
		    scaling->scaled_origin + scaling->scaled_span);
	if (isfinite(scaling->least) || isfinite(scaling->greatest))
		text_printf(value, ", limits %.15g..%.15g", scaling->least, scaling->greatest);
}

static void add_mapping(struct outline *outline, const struct image *image, const char *kind,
			const struct image_mapping *mapping)
{
	struct text value = { 0 };
	text_printf(&value, "from %s", mapping->source.address);
	append_options(&mapping->source, &value);
	append_options(&mapping->sink, &value);
	add_text(outline, image_mapping_is_failsafe(image, mapping), kind, mapping->sink.address, &value);
}

static void add_message(struct outline *outline, const struct image_message *message)
{
	struct text value = { 0 };
	text_printf(&value, "C-%" PRIu32 "-%04" PRIu32 " '%s', priority %" PRIu32, message->class, message->number,
		    message->text, message->priority);
	if (*message->equipment || *message->location)
		text_printf(&value, ", equipment '%s', location '%s'", message->equipment, message->location);
	LIST_EACH(remedy, message->remedies)
		text_printf(&value, ", remedy '%s'", *remedy);
	add_text(outline, false, "message", message->when.path, &value);
}

static void add_alarm(struct outline *outline, const struct image_alarm *alarm)
{
	struct text value = { 0 };
	text_printf(&value, "%s%s", alarm->on_false ? "NOT " : "", alarm->variable.path);
	if (alarm->hysteresis != 0)
		text_printf(&value, ", hysteresis %.15g", alarm->hysteresis);
	for (int condition = 0; condition < ALARM_CONDITION_COUNT; condition++) {
		const struct image_alarm_level *level = &alarm->levels[condition];
		if (!level->text)
			continue;
		text_printf(&value, "; %s", alarm_condition_names[condition]);
		if (condition > ALARM_RAISED)
			text_printf(&value, " %.15g", level->limit);
		text_printf(&value, " '%s', priority %" PRIu32 "%s", level->text, level->priority,
			    level->needs_ack ? ", ack" : "");
	}
	add_text(outline, false, "alarm", alarm->name, &value);
}

static void add_watching(struct outline *outline, const struct image *image)
{
	LIST_EACH(message, image->messages)
		add_message(outline, message);
	LIST_EACH(alarm, image->alarms)
		add_alarm(outline, alarm);
	if (image->alarms.count)
		add_setting(outline, false, "events.capacity", "%" PRIu32, image->event_capacity);
	LIST_EACH(webhook, image->webhooks) {
		struct text value = { 0 };
		text_printf(&value, "%s, priority %" PRIu32 ", timeout %s, token_file '%s', ca_file '%s'", webhook->url,
			    webhook->priority, duration(outline, webhook->timeout_ns), webhook->token_file ?: "",
			    webhook->ca_file ?: "");
		add_text(outline, false, "webhook", webhook->name, &value);
	}
	LIST_EACH(metric, image->metrics)
		add_text(outline, false, "metric", metric->path, &(struct text){ 0 });
}

/* Their checksums catch what the items leave out, such as an order. Any other chunk is an item of its own. */
static const struct {
	const char *tag, *title;
} outlined_chunks[] = { { "DEVC", "the device's settings" },
			{ "SRCS", "the sources" },
			{ "RSRC", "the compiled program" },
			{ "SECT", "the sections" },
			{ "MAPS", "the mappings" },
			{ "MSGS", "the messages" },
			{ "SAFE", "the FS areas and enables" },
			{ "ALRM", "the alarms" },
			{ "METR", "the metrics" },
			{ "DRAW", "the drawings" },
			{ "SCAL", "the scalings" } };

static void add_chunk(struct outline *outline, const struct image *image, const struct chunk *chunk)
{
	struct outline_item item = { false, OUTLINE_WRITTEN, "settings in the image's part", chunk->tag };
	for (size_t index = 0; index < COUNT_OF(outlined_chunks); index++)
		if (strcmp(outlined_chunks[index].tag, chunk->tag) == 0)
			item = (struct outline_item){ false, OUTLINE_CHUNK, "order or details of",
						      outlined_chunks[index].title };
	struct text bytes = { 0 };
	chunk->describe(&(struct codec){ .output = &bytes }, (struct image *)image);
	item.value = outline_checksum(outline, &bytes);
	outline_add(outline, item);
}

void outline_add_settings(struct outline *outline, const struct image *image)
{
	add_device(outline, image);
	LIST_EACH(resource, image->resources)
		add_resource(outline, resource);
	LIST_EACH(section, image->sections)
		add_section(outline, section);
	LIST_EACH(mapping, image->mappings)
		add_mapping(outline, image, "mapping to", mapping);
	LIST_EACH(enable, image->enables)
		add_mapping(outline, image, "enable of", &enable->signal);
	add_watching(outline, image);
	for (const struct chunk *chunk = image_chunks; chunk->tag; chunk++)
		if (*chunk->tag < 'a' && (!chunk->is_needed || chunk->is_needed(image)))
			add_chunk(outline, image, chunk);
}
