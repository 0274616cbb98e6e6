#include "runtime/alarm/annunciator.h"

#include <stdio.h>
#include <stdlib.h>

#include "engine/value.h"
#include "runtime/alarm/webhooks.h"
#include "runtime/device.h"

void annunciator_open(struct device *device)
{
	struct annunciator *annunciator = &device->annunciator;
	annunciator->chronicle =
		chronicle_open(device->events, device->store.events, &device->diagnostics, &annunciator->stored);
	annunciator->webhooks = webhooks_open(device, &annunciator->stored);
}

void annunciator_close(struct device *device)
{
	struct annunciator *annunciator = &device->annunciator;
	annunciator_collect(device);
	webhooks_stop(annunciator->webhooks);
	chronicle_close(annunciator->chronicle);
	webhooks_close(annunciator->webhooks);
	record_batch_release(&annunciator->stored);
	free(annunciator->alarms);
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
static void take_change(struct device *device, const struct alarm_change *change)
{
	struct annunciator *annunciator = &device->annunciator;
	struct alarm *alarm = &annunciator->alarms[change->alarm];
	struct image_alarm_level level = alarm_level(alarm, change->condition);
	struct alarm_entry entry = { 0, change->wall_ns, change->condition };
	format_value(device->deployment, change, entry.value);
	entry.sequence = chronicle_add(annunciator->chronicle,
				       (struct record){ 0, entry.wall_ns, entry.condition, level.priority,
							level.needs_ack, alarm->state.name, level.text, entry.value });
	if (level.needs_ack && outranks_pending(alarm, entry.condition))
		alarm->state.pending = entry;
	if (change->stamp > alarm->stamp) {
		alarm->state.current = entry;
		alarm->stamp = change->stamp;
	}
	chronicle_put_state(annunciator->chronicle, &alarm->state);
}

static int compare_changes(const void *left, const void *right)
{
	const struct alarm_change *one = left, *other = right;
	if (one->stamp != other->stamp)
		return one->stamp < other->stamp ? -1 : 1;
	return (int)one->alarm - (int)other->alarm;
}

static void take_changes(struct device *device)
{
	struct arena arena = { 0 };
	LIST_OF(struct alarm_change) changes = { 0 };
	LIST_EACH(task, device->deployment->application->tasks)
		for (uint32_t left = (*task)->lookout ? lookout_waiting((*task)->lookout) : 0; left; left--)
			LIST_PUSH(&arena, changes, lookout_take((*task)->lookout));
	if (changes.count)
		qsort(changes.items, changes.count, sizeof(*changes.items), compare_changes);
	LIST_EACH(change, changes)
		take_change(device, change);
	arena_release(&arena);
}

static void take_overflow(struct device *device, const struct task *task)
{
	int64_t wall_ns = task->lookout ? lookout_take_overflow(task->lookout) : 0;
	if (!wall_ns)
		return;
	struct text text = { 0 };
	text_printf(&text, "The alarms of task %s.%s changed too fast; events are late or lost", task->resource->name,
		    task->image->name);
	chronicle_add(device->annunciator.chronicle,
		      (struct record){ 0, wall_ns, RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text.bytes });
	text_release(&text);
}

void annunciator_collect(struct device *device)
{
	if (!device->annunciator.count)
		return;
	take_changes(device);
	LIST_EACH(task, device->deployment->application->tasks)
		take_overflow(device, *task);
	webhooks_poll(device->annunciator.webhooks);
}

void annunciator_hand_over(struct device *device, struct deployment *next)
{
	const struct annunciator *annunciator = &device->annunciator;
	annunciator_collect(device);
	LIST_EACH(state, annunciator->stored.states)
		alarm_sensors_seed(&next->alarm_sensors, (*state)->name, (*state)->current.condition);
	for (uint32_t index = 0; index < annunciator->count; index++) {
		const struct alarm_state *state = &annunciator->alarms[index].state;
		if (state->current.condition != ALARM_NORMAL)
			alarm_sensors_seed(&next->alarm_sensors, state->name, state->current.condition);
	}
	next->alarm_sensors.is_seeded = true;
}

/* `alarms` lies beside those of `next`. */
static void carry_over(struct chronicle *chronicle, const struct alarm_state *state, const struct deployment *next,
		       struct alarm *alarms)
{
	const struct alarm_sensor *sensor = next ? name_map_get(&next->alarm_sensors.names, state->name) : NULL;
	if (sensor) {
		struct alarm_state *kept = &alarms[sensor - next->alarm_sensors.items].state;
		kept->current = state->current;
		kept->pending = state->pending;
	} else if (alarm_stands(state)) {
		chronicle_add(chronicle, (struct record){ 0, 0, ALARM_NORMAL, IMAGE_MAX_ALARM_PRIORITY, false,
							  state->name, "The project no longer has this alarm" });
		chronicle_put_state(chronicle, &(struct alarm_state){ state->name });
	}
}

static void record_start(struct chronicle *chronicle, const struct deployment *next)
{
	struct text text = { 0 };
	text_printf(&text, "Recording for the project %s, checksum %.8s", next->image->project, next->checksum);
	chronicle_set_capacity(chronicle, next->image->event_capacity);
	chronicle_add(chronicle, (struct record){ .kind = RECORD_INIT, .text = text.bytes });
	text_release(&text);
}

void annunciator_adopt(struct device *device, struct deployment *next)
{
	struct annunciator *annunciator = &device->annunciator;
	if (!next)
		annunciator_collect(device);
	else if (!next->alarm_sensors.is_seeded)
		annunciator_hand_over(device, next);
	uint32_t count = next ? next->image->alarms.count : 0;
	struct alarm *alarms = memory_allocate(count, sizeof(*alarms));
	for (uint32_t index = 0; index < count; index++) {
		const struct image_alarm *declared = &next->image->alarms.items[index];
		alarms[index] = (struct alarm){ declared, { declared->name } };
	}
	webhooks_adopt(annunciator->webhooks, next ? next->image : NULL);
	if (count)
		record_start(annunciator->chronicle, next);
	LIST_EACH(state, annunciator->stored.states)
		carry_over(annunciator->chronicle, *state, next, alarms);
	for (uint32_t index = 0; index < annunciator->count; index++)
		carry_over(annunciator->chronicle, &annunciator->alarms[index].state, next, alarms);
	record_batch_release(&annunciator->stored);
	free(annunciator->alarms);
	annunciator->alarms = alarms;
	annunciator->count = count;
}

struct alarm *annunciator_find(struct device *device, const char *name, struct error *error)
{
	struct suggestion suggestion = { .wanted = name };
	if (device->annunciator.count) {
		const struct alarm_sensors *sensors = &device->deployment->alarm_sensors;
		const struct alarm_sensor *sensor = name_map_get(&sensors->names, name);
		if (sensor)
			return &device->annunciator.alarms[sensor - sensors->items];
		suggestion_offer_map(&suggestion, &sensors->names);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	error_set(error, "there is no alarm '%.128s'%s", name, suggestion_format(&suggestion, hint));
	return NULL;
}

bool annunciator_acknowledge(struct device *device, struct alarm *alarm, const char *user)
{
	struct alarm_state *state = &alarm->state;
	if (!state->pending.sequence)
		return false;
	struct image_alarm_level level = alarm_level(alarm, state->pending.condition);
	chronicle_add(device->annunciator.chronicle, (struct record){ 0, 0, RECORD_ACK, level.priority, false,
								      state->name, level.text, .user = user });
	state->pending = (struct alarm_entry){ 0 };
	chronicle_put_state(device->annunciator.chronicle, state);
	return true;
}
