#include "runtime/task/recorder.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"

double probe_read(struct probe probe, const uint8_t *memory)
{
	union {
		uint8_t u8;
		uint16_t u16;
		uint32_t u32;
		uint64_t u64;
		int8_t s8;
		int16_t s16;
		int32_t s32;
		int64_t s64;
		float real;
		double long_real;
	} cell = { 0 };
	uint32_t size = ir_kinds[probe.kind].size;
	memcpy(&cell, memory + probe.offset, size);
	if (ir_kind_is(probe.kind, IR_CLASS_REAL))
		return probe.kind == IR_REAL ? cell.real : cell.long_real;
	if (ir_kind_is(probe.kind, IR_CLASS_DURATION | IR_CLASS_DATE))
		return (double)cell.s64 / SECONDS(1);
	if (ir_kind_is(probe.kind, IR_CLASS_SIGNED))
		return (double)(size == 1 ? cell.s8 : size == 2 ? cell.s16 : size == 4 ? cell.s32 : cell.s64);
	return (double)(size == 1 ? cell.u8 : size == 2 ? cell.u16 : size == 4 ? cell.u32 : cell.u64);
}

static bool fires(struct recorder *recorder, const uint8_t *memory)
{
	if (recorder->edge == RECORDER_AT_ONCE)
		return true;
	double last = recorder->last_trigger_value, now = probe_read(recorder->trigger, memory);
	recorder->last_trigger_value = now;
	if (!recorder->count)
		return false;
	if (recorder->edge == RECORDER_CHANGE)
		return now != last && !(isnan(now) && isnan(last));
	return recorder->edge == RECORDER_RISING ? last < recorder->level && now >= recorder->level
						 : last >= recorder->level && now < recorder->level;
}

/* Returns whether that was its last row. */
static bool sample(struct recorder *recorder, const uint8_t *memory, int64_t start_ns, int64_t wall_ns)
{
	struct recorder_row *row = recorder_row(recorder, recorder->count);
	row->start_ns = start_ns;
	for (uint32_t index = 0; index < recorder->probe_count; index++)
		row->values[index] = probe_read(recorder->probes[index], memory);
	if (!recorder->has_triggered) {
		recorder->wall_offset_ns = wall_ns - start_ns;
		recorder->trigger_row = recorder->count;
		recorder->has_triggered = fires(recorder, memory);
		if (recorder->has_triggered)
			atomic_store(&recorder->state, RECORDER_TRIGGERED);
	}
	recorder->count++;
	return recorder->has_triggered &&
	       recorder->count - recorder->trigger_row == recorder->capacity - recorder->before;
}

static void end_first(struct recorder **list, enum recorder_state state)
{
	struct recorder *recorder = *list;
	*list = recorder->next;
	atomic_store(&recorder->state, state);
}

void recorders_sample(struct recorder **list, const uint8_t *memory, int64_t start_ns, int64_t wall_ns)
{
	while (*list) {
		if (sample(*list, memory, start_ns, wall_ns))
			end_first(list, RECORDER_COMPLETE);
		else
			list = &(*list)->next;
	}
}

void recorders_end(struct recorder **list, const struct recorder *only, enum recorder_state state)
{
	while (*list) {
		if (!only || *list == only)
			end_first(list, state);
		else
			list = &(*list)->next;
	}
}

uint64_t recorder_first_row(const struct recorder *recorder)
{
	return recorder->count - MIN(recorder->count, recorder->capacity);
}
