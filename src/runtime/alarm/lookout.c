#include "runtime/alarm/lookout.h"

#include <string.h>

#include "engine/evaluate.h"
#include "runtime/realtime.h"

enum {
	CONDITION_BITS = 3,
	FEWEST_CHANGES = 4096,
	CHANGES_PER_ALARM = 8
};

_Static_assert(ALARM_CONDITION_COUNT <= 1 << CONDITION_BITS, "a verdict holds a condition");

struct lookout {
	struct alarm_sensor *sensors;
	LIST_OF(uint32_t) watched;
	struct alarm_change *changes;
	uint32_t capacity; /* a power of two */
	_Atomic uint32_t added, taken;
	_Atomic int64_t overflow_ns;
};

static void open_sensor(struct alarm_sensors *sensors, struct application *application, uint32_t index)
{
	struct arena *arena = &application->arena;
	const struct image_alarm *alarm = &application->image->alarms.items[index];
	struct resource *resource = &application->resources[alarm->variable.resource];
	struct variable variable = { 0 };
	variable_find(resource->variables, alarm->variable.path, &variable, NULL, NULL);
	struct alarm_sensor *sensor = &sensors->items[index];
	*sensor = (struct alarm_sensor){ ALARM_NORMAL,
					 variable.offset,
					 variable.valid_offset,
					 variable.type,
					 resource->module->types.items[variable.type].kind,
					 alarm->on_false };
	if (!image_alarm_is_boolean(alarm)) {
		struct alarm_limits limits = alarm_limits_of(alarm, sensor->kind);
		sensor->limits = arena_copy(arena, &limits, sizeof(limits));
	}
	name_map_put(&sensors->names, arena, alarm->name, sensor);
	uint64_t writers = ownership_writers(&resource->ownership, variable.offset);
	for (struct task *task = resource->tasks; task < resource->tasks + resource->task_count; task++) {
		if (!(writers & task_bit(task->index)))
			continue;
		if (!task->lookout)
			task->lookout = ARENA_NEW(arena, struct lookout);
		LIST_PUSH(arena, task->lookout->watched, index);
	}
}

void alarm_sensors_open(struct alarm_sensors *sensors, struct application *application)
{
	sensors->items = ARENA_ARRAY(&application->arena, struct alarm_sensor, application->image->alarms.count);
	for (uint32_t index = 0; index < application->image->alarms.count; index++)
		open_sensor(sensors, application, index);
	LIST_EACH(task, application->tasks) {
		struct lookout *lookout = (*task)->lookout;
		if (!lookout)
			continue;
		lookout->sensors = sensors->items;
		for (lookout->capacity = FEWEST_CHANGES;
		     lookout->capacity < CHANGES_PER_ALARM * lookout->watched.count;)
			lookout->capacity *= 2;
		lookout->changes = ARENA_ARRAY(&application->arena, struct alarm_change, lookout->capacity);
		realtime_touch(lookout->changes, lookout->capacity * sizeof(struct alarm_change));
	}
}

void alarm_sensors_seed(struct alarm_sensors *sensors, const char *name, enum alarm_condition condition)
{
	struct alarm_sensor *sensor = name_map_get(&sensors->names, name);
	if (sensor)
		atomic_store(&sensor->verdict, condition);
}

/* The zero of an invalid input is no measurement, so it ends no alarm. It raises one that waits for FALSE. */
static enum alarm_condition judge(const struct alarm_sensor *sensor, enum alarm_condition now, const uint8_t *memory)
{
	const uint8_t *bytes = memory + sensor->offset;
	if (sensor->valid_offset != IR_NONE && !memory[sensor->valid_offset] && !sensor->on_false)
		return now;
	if (!sensor->limits)
		return !*bytes == sensor->on_false ? ALARM_RAISED : ALARM_NORMAL;
	return alarm_limits_judge(sensor->limits, now, ir_value_load_number(sensor->kind, bytes));
}

/* A cycle with a higher stamp has seen all that this one has, so its verdict stands. */
static void scan(struct lookout *lookout, uint32_t alarm, const uint8_t *memory, uint64_t stamp, int64_t wall_ns)
{
	struct alarm_sensor *sensor = &lookout->sensors[alarm];
	uint64_t verdict = atomic_load(&sensor->verdict);
	enum alarm_condition found;
	do {
		enum alarm_condition now = verdict & ((1 << CONDITION_BITS) - 1);
		found = judge(sensor, now, memory);
		if (found == now || verdict >> CONDITION_BITS > stamp)
			return;
		if (lookout_waiting(lookout) == lookout->capacity) {
			if (!atomic_load(&lookout->overflow_ns))
				atomic_store(&lookout->overflow_ns, wall_ns);
			return;
		}
	} while (!atomic_compare_exchange_strong(&sensor->verdict, &verdict, stamp << CONDITION_BITS | found));
	uint32_t added = atomic_load(&lookout->added);
	struct alarm_change *change = &lookout->changes[added % lookout->capacity];
	*change = (struct alarm_change){ stamp, wall_ns, .alarm = alarm, .condition = found };
	memcpy(change->value, memory + sensor->offset, ir_kinds[sensor->kind].size);
	atomic_store(&lookout->added, added + 1);
}

void lookout_scan(struct lookout *lookout, const uint8_t *memory, uint64_t stamp, int64_t wall_ns)
{
	LIST_EACH(alarm, lookout->watched)
		scan(lookout, *alarm, memory, stamp, wall_ns);
}

uint32_t lookout_waiting(const struct lookout *lookout)
{
	return atomic_load(&lookout->added) - atomic_load(&lookout->taken);
}

struct alarm_change lookout_take(struct lookout *lookout)
{
	uint32_t taken = atomic_load(&lookout->taken);
	struct alarm_change change = lookout->changes[taken % lookout->capacity];
	atomic_store(&lookout->taken, taken + 1);
	return change;
}

int64_t lookout_take_overflow(struct lookout *lookout)
{
	return atomic_exchange(&lookout->overflow_ns, 0);
}
