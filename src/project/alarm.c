#include "project/alarm.h"

#include <string.h>

#include "project/field.h"

#define USUAL_WEBHOOK_TIMEOUT_NS SECONDS(10)

enum {
	LOW_PRIORITY = 100,
	USUAL_PRIORITY = 500,
	HIGH_PRIORITY = 900
};

static const uint32_t named_priorities[] = { HIGH_PRIORITY, USUAL_PRIORITY, LOW_PRIORITY };

struct reader {
	struct plan *plan;
	struct plan_device *device;
	struct report *report;
	struct image *image;
};

/* Returns the variable's kind, or IR_KIND_COUNT after an error. */
static enum ir_kind read_probe(struct reader *reader, const struct tree *node, unsigned classes, const char *wanted,
			       struct image_variable *probe)
{
	const char *path;
	struct variable variable;
	if (!field_text(reader->report, node, &reader->plan->arena, &path) ||
	    !plan_variable(reader->plan, reader->device, path, node->span, probe, &variable))
		return IR_KIND_COUNT;
	enum ir_kind kind = reader->image->resources.items[probe->resource].module->types.items[variable.type].kind;
	if (variable.flags & IR_FIELD_SEALED)
		report_error(reader->report, node->span, "'%s' is inside a sealed block", probe->path);
	else if (!ir_kind_is(kind, classes))
		report_error(reader->report, node->span, "'%s' must be %s", probe->path, wanted);
	else
		return kind;
	return IR_KIND_COUNT;
}

static void read_level(struct reader *reader, const struct tree *node, struct image_alarm_level *level)
{
	const struct tree *text = tree_get(node, "text");
	if (field_text(reader->report, text, &reader->image->arena, &level->text) &&
	    strlen(level->text) > IMAGE_MAX_ALARM_TEXT)
		report_error(reader->report, text->span, "an alarm's text has at most %d bytes", IMAGE_MAX_ALARM_TEXT);
	field_priority(reader->report, tree_get(node, "priority"), 0, IMAGE_MAX_ALARM_PRIORITY, named_priorities,
		       &level->priority);
	field_boolean(reader->report, tree_get(node, "ack"), &level->needs_ack);
}

/* `usual` holds what the alarm itself says. A limit alone may stand for the map. */
static void read_limit(struct reader *reader, const struct tree *node, struct image_alarm_level usual,
		       struct image_alarm_level *level)
{
	static const char *const keys[] = { "limit", "text", "priority", "ack", NULL };
	*level = usual;
	if (node->kind == TREE_TEXT) {
		field_real(reader->report, node, &level->limit);
	} else if (field_has_keys(reader->report, node, keys)) {
		field_real(reader->report, field_require(reader->report, node, "limit"), &level->limit);
		read_level(reader, node, level);
	}
}

static void read_limits(struct reader *reader, const struct tree *node, struct image_alarm_level usual,
			struct image_alarm *alarm)
{
	static const char *const words[] = { [ALARM_LOW_LOW] = "very low",
					     [ALARM_LOW] = "low",
					     [ALARM_HIGH] = "high",
					     [ALARM_HIGH_HIGH] = "very high" };
	unsigned errors = reader->report->errors;
	field_real(reader->report, tree_get(node, "hysteresis"), &alarm->hysteresis);
	for (int condition = ALARM_LOW_LOW; condition <= ALARM_HIGH_HIGH; condition++) {
		const struct tree *limit = tree_get(node, alarm_condition_names[condition]);
		if (!limit)
			continue;
		if (!tree_get(node, "text"))
			usual.text = arena_format(&reader->image->arena, "%s is %s", alarm->name, words[condition]);
		read_limit(reader, limit, usual, &alarm->levels[condition]);
	}
	struct error error;
	const struct image_alarm_level *low = &alarm->levels[ALARM_LOW], *high = &alarm->levels[ALARM_HIGH];
	if (reader->report->errors > errors)
		return;
	if (!image_alarm_check_limits(alarm, &error))
		report_error(reader->report, node->key_span, "%s", error.message);
	else if (low->text && high->text && low->limit == high->limit)
		report_warning(reader->report, node->key_span, "'low' equals 'high', so '%s' has no normal band",
			       alarm->name);
}

/* The return to normal is as urgent as the alarm, so that a filter on priority shows both. */
static void read_normal(struct reader *reader, const struct tree *node, struct image_alarm *alarm)
{
	static const char *const keys[] = { "text", "priority", "ack", NULL };
	struct image_alarm_level *normal = &alarm->levels[ALARM_NORMAL];
	normal->text = arena_format(&reader->image->arena, "%s is back to normal", alarm->name);
	for (int condition = ALARM_RAISED; condition < ALARM_CONDITION_COUNT; condition++)
		if (alarm->levels[condition].priority > normal->priority)
			normal->priority = alarm->levels[condition].priority;
	if (field_has_keys(reader->report, node, keys))
		read_level(reader, node, normal);
}

static void read_alarm(struct reader *reader, const struct tree *node, struct image_alarm *alarm)
{
	static const char *const boolean_keys[] = { "when", "on_false", "text", "priority", "ack", "normal", NULL };
	static const char *const analogue_keys[] = { "value", "hysteresis", "low_low", "low",    "high", "high_high",
						     "text",  "priority",   "ack",     "normal", NULL };
	const struct tree *when = tree_get(node, "when"), *value = tree_get(node, "value");
	alarm->name = arena_copy_text(&reader->image->arena, node->key);
	field_check_name(reader->report, node->key_span, node->key, true);
	if (!when == !value) {
		report_error(reader->report, node->key_span,
			     "an alarm needs either 'when' with a BOOL, or 'value' with a number and its limits");
		return;
	}
	unsigned errors = reader->report->errors;
	field_has_keys(reader->report, node, when ? boolean_keys : analogue_keys);
	struct image_alarm_level usual = { alarm->name, .priority = USUAL_PRIORITY };
	read_level(reader, node, &usual);
	if (when) {
		read_probe(reader, when, IR_CLASS_BOOL, "a BOOL; for a number, write 'value'", &alarm->variable);
		field_boolean(reader->report, tree_get(node, "on_false"), &alarm->on_false);
		alarm->levels[ALARM_RAISED] = usual;
	} else if (reader->report->errors == errors) {
		read_probe(reader, value, IMAGE_ANALOGUE_CLASSES, "a number; for a BOOL, write 'when'",
			   &alarm->variable);
		read_limits(reader, node, usual, alarm);
	}
	read_normal(reader, tree_get(node, "normal"), alarm);
}

static void read_webhook(struct reader *reader, const struct tree *node, struct image_webhook *webhook)
{
	static const char *const keys[] = { "url", "priority", "timeout", "token_file", "ca_file", NULL };
	struct report *report = reader->report;
	struct arena *arena = &reader->image->arena;
	*webhook = (struct image_webhook){ arena_copy_text(arena, node->key), .timeout_ns = USUAL_WEBHOOK_TIMEOUT_NS };
	field_check_name(report, node->key_span, node->key, true);
	if (!field_has_keys(report, node, keys))
		return;
	const struct tree *url = field_require(report, node, "url");
	if (field_text(report, url, arena, &webhook->url) && !image_webhook_has_url(webhook))
		report_error(report, url->span, "a webhook's URL starts with http:// or https://, and has no spaces");
	field_priority(report, tree_get(node, "priority"), 0, IMAGE_MAX_ALARM_PRIORITY, named_priorities,
		       &webhook->priority);
	field_duration(report, tree_get(node, "timeout"), IMAGE_MIN_WEBHOOK_TIMEOUT_NS, IMAGE_MAX_WEBHOOK_TIMEOUT_NS,
		       &webhook->timeout_ns);
	field_text(report, tree_get(node, "token_file"), arena, &webhook->token_file);
	field_text(report, tree_get(node, "ca_file"), arena, &webhook->ca_file);
}

/* The number of a map's items; 0 if it is missing, wrong or too large. */
static uint32_t count_named(struct reader *reader, const struct tree *map, uint32_t most)
{
	if (!field_is_map(reader->report, map))
		return 0;
	if (map->count > most)
		report_error(reader->report, map->key_span, "a device has at most %u %s", most, map->key);
	return map->count > most ? 0 : map->count;
}

static void read_events(struct reader *reader, const struct tree *node)
{
	static const char *const keys[] = { "capacity", "webhooks", NULL };
	struct image *image = reader->image;
	image->event_capacity = IMAGE_DEFAULT_EVENT_CAPACITY;
	if (!field_has_keys(reader->report, node, keys))
		return;
	field_integer(reader->report, tree_get(node, "capacity"), IMAGE_MIN_EVENT_CAPACITY, IMAGE_MAX_EVENT_CAPACITY,
		      &image->event_capacity);
	const struct tree *webhooks = tree_get(node, "webhooks");
	for (uint32_t index = 0, count = count_named(reader, webhooks, IMAGE_MAX_WEBHOOKS); index < count; index++)
		read_webhook(reader, &webhooks->items[index], LIST_APPEND(&image->arena, image->webhooks));
}

static void read_metrics(struct reader *reader, const struct tree *node)
{
	const struct tree *items;
	uint32_t count = field_items(node, &items);
	if (count > IMAGE_MAX_METRICS) {
		report_error(reader->report, node->key_span, "a device has at most %d metrics", IMAGE_MAX_METRICS);
		return;
	}
	struct name_map listed[IMAGE_RESOURCE_KIND_COUNT] = { 0 };
	for (const struct tree *item = items; count--; item++) {
		struct image_variable probe;
		if (read_probe(reader, item, IMAGE_METRIC_CLASSES, "a BOOL, a number or a time", &probe) ==
		    IR_KIND_COUNT)
			continue;
		if (name_map_get(&listed[probe.resource], probe.path))
			report_error(reader->report, item->span, "'%s' is listed twice", probe.path);
		name_map_put(&listed[probe.resource], &reader->plan->arena, probe.path, reader);
		LIST_PUSH(&reader->image->arena, reader->image->metrics, probe);
	}
}

void alarm_read_all(struct plan *plan, struct plan_device *device, const struct tree *node)
{
	struct image *image = device->image;
	struct reader reader = { plan, device, plan->report, image };
	const struct tree *alarms = tree_get(node, "alarms");
	for (uint32_t index = 0, count = count_named(&reader, alarms, IMAGE_MAX_ALARMS); index < count; index++)
		read_alarm(&reader, &alarms->items[index], LIST_APPEND(&image->arena, image->alarms));
	read_events(&reader, tree_get(node, "events"));
	read_metrics(&reader, tree_get(node, "metrics"));
}
