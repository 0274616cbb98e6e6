#include "runtime/task/alarm_sampler.h"

#include <string.h>

#include "engine/evaluate.h"

enum {
	CONDITION_BITS = 3,
	FEWEST_CHANGES = 4096,
	CHANGES_PER_ALARM = 8
};

_Static_assert(ALARM_CONDITION_COUNT <= 1 << CONDITION_BITS, "a verdict holds a condition");

void alarm_sampler_open(struct alarm_sampler *sampler, struct arena *arena, struct alarm_sensor *sensors)
{
	sampler->sensors = sensors;
	for (sampler->capacity = FEWEST_CHANGES; sampler->capacity < CHANGES_PER_ALARM * sampler->watched.count;)
		sampler->capacity *= 2;
	sampler->changes = ARENA_ARRAY(arena, struct alarm_change, sampler->capacity);
	memory_touch(sampler->changes, sampler->capacity * sizeof(struct alarm_change));
}

/* The zero of an invalid input is no measurement, so it ends no alarm. It raises one that waits for FALSE. */
static enum alarm_condition evaluate(const struct alarm_sensor *sensor, enum alarm_condition now, const uint8_t *memory)
{
	const uint8_t *bytes = memory + sensor->offset;
	if (sensor->valid_offset != IR_NONE && !memory[sensor->valid_offset] && !sensor->on_false)
		return now;
	if (!sensor->limits)
		return !*bytes == sensor->on_false ? ALARM_RAISED : ALARM_NORMAL;
	return alarm_limits_evaluate(sensor->limits, now, ir_value_load_number(sensor->kind, bytes));
}

/* A cycle with a higher stamp has seen all that this one has, so its result stands. */
static void scan(struct alarm_sampler *sampler, uint32_t alarm, const uint8_t *memory, uint64_t stamp, int64_t wall_ns)
{
	struct alarm_sensor *sensor = &sampler->sensors[alarm];
	uint64_t result = atomic_load(&sensor->result);
	enum alarm_condition found;
	do {
		enum alarm_condition now = result & ((1 << CONDITION_BITS) - 1);
		found = evaluate(sensor, now, memory);
		if (found == now || result >> CONDITION_BITS > stamp)
			return;
		if (alarm_sampler_waiting(sampler) == sampler->capacity) {
			if (!atomic_load(&sampler->overflow_ns))
				atomic_store(&sampler->overflow_ns, wall_ns);
			return;
		}
	} while (!atomic_compare_exchange_strong(&sensor->result, &result, stamp << CONDITION_BITS | found));
	uint32_t added = atomic_load(&sampler->added);
	struct alarm_change *change = &sampler->changes[added % sampler->capacity];
	*change = (struct alarm_change){ stamp, wall_ns, .alarm = alarm, .condition = found };
	memcpy(change->value, memory + sensor->offset, ir_kinds[sensor->kind].size);
	atomic_store(&sampler->added, added + 1);
}

void alarm_sampler_scan(struct alarm_sampler *sampler, const uint8_t *memory, uint64_t stamp, int64_t wall_ns)
{
	LIST_EACH(alarm, sampler->watched)
		scan(sampler, *alarm, memory, stamp, wall_ns);
}

uint32_t alarm_sampler_waiting(const struct alarm_sampler *sampler)
{
	return atomic_load(&sampler->added) - atomic_load(&sampler->taken);
}

struct alarm_change alarm_sampler_take(struct alarm_sampler *sampler)
{
	uint32_t taken = atomic_load(&sampler->taken);
	struct alarm_change change = sampler->changes[taken % sampler->capacity];
	atomic_store(&sampler->taken, taken + 1);
	return change;
}

int64_t alarm_sampler_take_overflow(struct alarm_sampler *sampler)
{
	return atomic_exchange(&sampler->overflow_ns, 0);
}
