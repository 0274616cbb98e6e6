#include "image/alarm_chunks.h"

#include <string.h>

#include "base/encoding.h"
#include "base/names.h"

static void codec_probe(struct codec *codec, struct image_variable *probe)
{
	codec_text(codec, &probe->path);
	codec_u32(codec, &probe->resource);
}

static void codec_alarm(struct codec *codec, struct image_alarm *alarm)
{
	codec_text(codec, &alarm->name);
	codec_probe(codec, &alarm->variable);
	codec_boolean(codec, &alarm->on_false);
	codec_real(codec, &alarm->hysteresis);
	for (struct image_alarm_level *level = alarm->levels; level <= &alarm->levels[ALARM_HIGH_HIGH]; level++) {
		codec_optional_text(codec, &level->text);
		if (!level->text)
			continue;
		codec_real(codec, &level->limit);
		CODEC_NUMBER(codec, level->priority, IMAGE_MAX_ALARM_PRIORITY);
		codec_boolean(codec, &level->needs_ack);
	}
}

static void codec_webhook(struct codec *codec, struct image_webhook *webhook)
{
	codec_text(codec, &webhook->name);
	codec_text(codec, &webhook->url);
	codec_optional_text(codec, &webhook->token_file);
	codec_optional_text(codec, &webhook->ca_file);
	CODEC_NUMBER(codec, webhook->priority, IMAGE_MAX_ALARM_PRIORITY);
	codec_i64(codec, &webhook->timeout_ns);
}

void alarm_chunk_describe(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->alarms, 11, codec_alarm);
	CODEC_NUMBER(codec, image->event_capacity, IMAGE_MAX_EVENT_CAPACITY);
	CODEC_LIST(codec, image->webhooks, 6, codec_webhook);
}

bool alarm_chunk_is_needed(const struct image *image)
{
	return image->alarms.count || image->webhooks.count;
}

void metrics_chunk_describe(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->metrics, 2, codec_probe);
}

bool metrics_chunk_is_needed(const struct image *image)
{
	return image->metrics.count;
}

struct check {
	const struct image *image;
	struct variable_index *const *variables;
	struct error *error;
	struct arena arena;
};

static bool is_text(const char *text)
{
	return strlen(text) <= IMAGE_MAX_ALARM_TEXT && utf8_is_valid(text, strlen(text));
}

static bool claim_name(struct check *check, struct name_map *names, const char *name)
{
	if (!*name || !is_text(name) || name_map_get(names, name))
		return error_set(check->error, "a name of an alarm or webhook is malformed or given twice");
	name_map_put(names, &check->arena, name, check);
	return true;
}

static bool check_probe(struct check *check, const struct image_variable *probe, unsigned classes)
{
	struct variable variable;
	if (probe->resource >= check->image->resources.count)
		return error_set(check->error, "'%.100s' is in a resource that does not exist", probe->path);
	if (!variable_find(check->variables[probe->resource], probe->path, &variable, NULL, check->error))
		return false;
	const struct ir_module *module = check->image->resources.items[probe->resource].module;
	return (ir_kind_is(module->types.items[variable.type].kind, classes) && !(variable.flags & IR_FIELD_SEALED)) ||
	       error_set(check->error, "'%.100s' cannot be watched in this way", probe->path);
}

static bool check_alarm(struct check *check, const struct image_alarm *alarm)
{
	bool is_right = alarm->levels[ALARM_NORMAL].text;
	for (int condition = 0; condition < ALARM_CONDITION_COUNT; condition++)
		is_right &= !alarm->levels[condition].text || is_text(alarm->levels[condition].text);
	if (!is_right)
		return error_set(check->error, "a text of the alarm '%.100s' is malformed", alarm->name);
	if (image_alarm_is_boolean(alarm))
		return check_probe(check, &alarm->variable, IR_CLASS_BOOL);
	return check_probe(check, &alarm->variable, IMAGE_ANALOGUE_CLASSES) &&
	       image_alarm_check_limits(alarm, check->error);
}

static bool check_webhook(struct check *check, const struct image_webhook *webhook)
{
	return (image_webhook_has_url(webhook) && webhook->timeout_ns >= IMAGE_MIN_WEBHOOK_TIMEOUT_NS &&
		webhook->timeout_ns <= IMAGE_MAX_WEBHOOK_TIMEOUT_NS) ||
	       error_set(check->error, "the webhook '%.100s' is malformed", webhook->name);
}

bool alarm_chunks_verify(const struct image *image, struct variable_index *const *variables, struct error *error)
{
	if (image->alarms.count > IMAGE_MAX_ALARMS || image->metrics.count > IMAGE_MAX_METRICS ||
	    image->webhooks.count > IMAGE_MAX_WEBHOOKS ||
	    ((image->alarms.count || image->webhooks.count) && image->event_capacity < IMAGE_MIN_EVENT_CAPACITY))
		return error_set(error, "a setting of the alarms or metrics is out of range");
	struct check check = { image, variables, error };
	struct name_map alarms = { 0 }, webhooks = { 0 };
	bool is_right = true;
	LIST_EACH(alarm, image->alarms)
		is_right = is_right && claim_name(&check, &alarms, alarm->name) && check_alarm(&check, alarm);
	LIST_EACH(webhook, image->webhooks)
		is_right = is_right && claim_name(&check, &webhooks, webhook->name) && check_webhook(&check, webhook);
	LIST_EACH(probe, image->metrics)
		is_right = is_right && check_probe(&check, probe, IMAGE_METRIC_CLASSES);
	arena_release(&check.arena);
	return is_right;
}
