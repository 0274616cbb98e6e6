#include "runtime/application/alarm_sensors.h"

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
		if (!task->alarm_sampler)
			task->alarm_sampler = ARENA_NEW(arena, struct alarm_sampler);
		LIST_PUSH(arena, task->alarm_sampler->watched, index);
	}
}

void alarm_sensors_open(struct alarm_sensors *sensors, struct application *application)
{
	sensors->items = ARENA_ARRAY(&application->arena, struct alarm_sensor, application->image->alarms.count);
	for (uint32_t index = 0; index < application->image->alarms.count; index++)
		open_sensor(sensors, application, index);
	LIST_EACH(task, application->tasks)
		if ((*task)->alarm_sampler)
			alarm_sampler_open((*task)->alarm_sampler, &application->arena, sensors->items);
}

void alarm_sensors_seed(struct alarm_sensors *sensors, const char *name, enum alarm_condition condition)
{
	struct alarm_sensor *sensor = name_map_get(&sensors->names, name);
	if (sensor)
		atomic_store(&sensor->result, condition);
}
