#include "runtime/alarm/alarm_table.h"

#include <stdio.h>
#include <stdlib.h>

#include "engine/value.h"
#include "runtime/alarm/webhooks.h"

void alarm_table_open(struct alarm_table *alarms, struct event_base *events, const char *path,
		      struct failure_listener file_listener, struct failure_listener webhook_listener)
{
	alarms->event_log = event_log_open(events, path, file_listener, &alarms->stored);
	alarms->webhooks = webhooks_open(events, alarms->event_log, webhook_listener, &alarms->stored);
}

void alarm_table_close(struct alarm_table *alarms)
{
	alarm_table_collect(alarms);
	webhooks_stop(alarms->webhooks);
	event_log_close(alarms->event_log);
	webhooks_close(alarms->webhooks);
	record_batch_release(&alarms->stored);
	free(alarms->items);
}

const struct alarm_entry *alarm_shown_entry(const struct alarm *alarm)
{
	const struct alarm_state *state = &alarm->state;
	return state->current.condition == ALARM_NORMAL && state->pending.sequence ? &state->pending : &state->current;
}

struct image_alarm_level alarm_level(const struct alarm *alarm, enum alarm_condition condition)
{
	const struct image_alarm_level *levels = alarm->declared->levels;
	if (levels[condition].text)
		return levels[condition];
	return (struct image_alarm_level){ alarm->declared->name, .priority = levels[ALARM_NORMAL].priority };
}

/* The return to normal does not take the place of an alarm that waits. */
static bool outranks_pending(const struct alarm *alarm, enum alarm_condition condition)
{
	const struct alarm_entry *pending = &alarm->state.pending;
	if (!pending->sequence || pending->condition == ALARM_NORMAL)
		return true;
	return condition != ALARM_NORMAL &&
	       alarm_level(alarm, condition).priority >= alarm_level(alarm, pending->condition).priority;
}

static void format_value(const struct deployment *deployment, const struct alarm_change *change,
			 char value[ALARM_VALUE_SIZE])
{
	const struct image *image = deployment->image;
	struct text literal = { 0 };
	value_format(image->resources.items[image->alarms.items[change->alarm].variable.resource].module,
		     deployment->alarm_sensors.items[change->alarm].type, change->value, &literal);
	snprintf(value, ALARM_VALUE_SIZE, "%s", text_string(&literal));
	text_release(&literal);
}

/* A task that was pre-empted may queue its change after a later one of another task. */
static void take_change(struct alarm_table *alarms, const struct alarm_change *change)
{
	struct alarm *alarm = &alarms->items[change->alarm];
	struct image_alarm_level level = alarm_level(alarm, change->condition);
	struct alarm_entry entry = { 0, change->wall_ns, change->condition };
	format_value(alarms->deployment, change, entry.value);
	entry.sequence = event_log_add(alarms->event_log,
				       (struct record){ 0, entry.wall_ns, entry.condition, level.priority,
							level.needs_ack, alarm->state.name, level.text, entry.value });
	if (level.needs_ack && outranks_pending(alarm, entry.condition))
		alarm->state.pending = entry;
	if (change->stamp > alarm->stamp) {
		alarm->state.current = entry;
		alarm->stamp = change->stamp;
	}
	event_log_put_state(alarms->event_log, &alarm->state);
}

static int compare_changes(const void *left, const void *right)
{
	const struct alarm_change *one = left, *other = right;
	if (one->stamp != other->stamp)
		return one->stamp < other->stamp ? -1 : 1;
	return (int)one->alarm - (int)other->alarm;
}

static void take_changes(struct alarm_table *alarms)
{
	struct arena arena = { 0 };
	LIST_OF(struct alarm_change) changes = { 0 };
	LIST_EACH(task, alarms->deployment->application->tasks)
		for (uint32_t left = (*task)->alarm_sampler ? alarm_sampler_waiting((*task)->alarm_sampler) : 0; left;
		     left--)
			LIST_PUSH(&arena, changes, alarm_sampler_take((*task)->alarm_sampler));
	if (changes.count)
		qsort(changes.items, changes.count, sizeof(*changes.items), compare_changes);
	LIST_EACH(change, changes)
		take_change(alarms, change);
	arena_release(&arena);
}

static void take_overflow(struct alarm_table *alarms, const struct task *task)
{
	int64_t wall_ns = task->alarm_sampler ? alarm_sampler_take_overflow(task->alarm_sampler) : 0;
	if (!wall_ns)
		return;
	struct text text = { 0 };
	text_printf(&text, "The alarms of task %s.%s changed too fast; events are late or lost",
		    image_resource_name(task->kind), task->image->name);
	event_log_add(alarms->event_log,
		      (struct record){ 0, wall_ns, RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text.bytes });
	text_release(&text);
}

void alarm_table_collect(struct alarm_table *alarms)
{
	if (!alarms->deployment)
		return;
	take_changes(alarms);
	LIST_EACH(task, alarms->deployment->application->tasks)
		take_overflow(alarms, *task);
	webhooks_poll(alarms->webhooks);
}

void alarm_table_record_fault(struct alarm_table *alarms, const char *name, const char *id, const char *text,
			      bool is_active)
{
	alarm_table_collect(alarms); /* what the last cycles found came first */
	event_log_add(alarms->event_log, (struct record){ 0, 0, is_active ? RECORD_FAULT : ALARM_NORMAL,
							  IMAGE_MAX_ALARM_PRIORITY, false, name, text, id });
}

void alarm_table_hand_over(struct alarm_table *alarms, struct deployment *next)
{
	alarm_table_collect(alarms);
	LIST_EACH(state, alarms->stored.states)
		alarm_sensors_seed(&next->alarm_sensors, (*state)->name, (*state)->current.condition);
	for (uint32_t index = 0; index < alarms->count; index++) {
		const struct alarm_state *state = &alarms->items[index].state;
		if (state->current.condition != ALARM_NORMAL)
			alarm_sensors_seed(&next->alarm_sensors, state->name, state->current.condition);
	}
	next->alarm_sensors.is_seeded = true;
}

/* `items` lies beside those of `next`. */
static void carry_over(struct event_log *event_log, const struct alarm_state *state, const struct deployment *next,
		       struct alarm *items)
{
	const struct alarm_sensor *sensor = next ? name_map_get(&next->alarm_sensors.names, state->name) : NULL;
	if (sensor) {
		struct alarm_state *kept = &items[sensor - next->alarm_sensors.items].state;
		kept->current = state->current;
		kept->pending = state->pending;
	} else if (alarm_stands(state)) {
		event_log_add(event_log, (struct record){ 0, 0, ALARM_NORMAL, IMAGE_MAX_ALARM_PRIORITY, false,
							  state->name, "The project no longer has this alarm" });
		event_log_put_state(event_log, &(struct alarm_state){ state->name });
	}
}

static void record_start(struct event_log *event_log, const struct deployment *next)
{
	struct text text = { 0 };
	text_printf(&text, "Recording for the project %s, checksum %.8s", next->image->project, next->checksum);
	event_log_set_capacity(event_log, next->image->event_capacity);
	event_log_add(event_log, (struct record){ .kind = RECORD_INIT, .text = text.bytes });
	text_release(&text);
}

void alarm_table_adopt(struct alarm_table *alarms, struct deployment *next)
{
	if (!next)
		alarm_table_collect(alarms);
	else if (!next->alarm_sensors.is_seeded)
		alarm_table_hand_over(alarms, next);
	uint32_t count = next ? next->image->alarms.count : 0;
	struct alarm *items = memory_allocate(count, sizeof(*items));
	for (uint32_t index = 0; index < count; index++) {
		const struct image_alarm *declared = &next->image->alarms.items[index];
		items[index] = (struct alarm){ declared, { declared->name } };
	}
	webhooks_adopt(alarms->webhooks, next ? next->image : NULL);
	if (count || (next && next->image->webhooks.count))
		record_start(alarms->event_log, next);
	LIST_EACH(state, alarms->stored.states)
		carry_over(alarms->event_log, *state, next, items);
	for (uint32_t index = 0; index < alarms->count; index++)
		carry_over(alarms->event_log, &alarms->items[index].state, next, items);
	record_batch_release(&alarms->stored);
	free(alarms->items);
	alarms->items = items;
	alarms->deployment = next;
	alarms->count = count;
}

struct alarm *alarm_table_find(struct alarm_table *alarms, const char *name, struct error *error)
{
	struct suggestion suggestion = { .wanted = name };
	if (alarms->count) {
		const struct alarm_sensors *sensors = &alarms->deployment->alarm_sensors;
		const struct alarm_sensor *sensor = name_map_get(&sensors->names, name);
		if (sensor)
			return &alarms->items[sensor - sensors->items];
		suggestion_offer_map(&suggestion, &sensors->names);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	error_set(error, "there is no alarm '%.128s'%s", name, suggestion_format(&suggestion, hint));
	return NULL;
}

bool alarm_table_acknowledge(struct alarm_table *alarms, struct alarm *alarm, const char *user)
{
	struct alarm_state *state = &alarm->state;
	if (!state->pending.sequence)
		return false;
	struct image_alarm_level level = alarm_level(alarm, state->pending.condition);
	event_log_add(alarms->event_log, (struct record){ 0, 0, RECORD_ACK, level.priority, false, state->name,
							  level.text, .user = user });
	state->pending = (struct alarm_entry){ 0 };
	event_log_put_state(alarms->event_log, state);
	return true;
}
