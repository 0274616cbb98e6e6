#include "runtime/storage/event_record.h"

#include <fnmatch.h>

#include "base/json.h"

static const char *kind_name(uint32_t kind)
{
	if (kind < ALARM_CONDITION_COUNT)
		return alarm_condition_names[kind];
	return kind == RECORD_ACK ? "ack" : kind == RECORD_INIT ? "init" : kind == RECORD_FAULT ? "fault" : "overflow";
}

json_t *record_json(const struct record *record)
{
	return json_pack("{sI so ss so si so so sb so}", "sequence", (json_int_t)record->sequence, "time",
			 json_time(record->wall_ns), "kind", kind_name(record->kind), "name", json_text(record->name),
			 "priority", (int)record->priority, "text", json_text(record->text), "value",
			 json_text(record->value), "needs_ack", record->needs_ack, "user", json_text(record->user));
}

bool record_passes(const struct record *record, const struct record_filter *filter)
{
	if (record->sequence <= filter->after || record->wall_ns < filter->since_ns)
		return false;
	return record->kind == RECORD_OVERFLOW ||
	       (record->priority >= filter->priority &&
		(!filter->name || fnmatch(filter->name, record->name ? record->name : "", FNM_CASEFOLD) == 0));
}

void record_batch_add(struct record_batch *batch, const struct record *record)
{
	struct record copy = *record;
	const char **texts[] = { &copy.name, &copy.text, &copy.value, &copy.user };
	for (size_t index = 0; index < COUNT_OF(texts); index++)
		*texts[index] = *texts[index] ? arena_copy_text(&batch->arena, *texts[index]) : "";
	LIST_PUSH(&batch->arena, batch->records, copy);
}

void record_batch_put_state(struct record_batch *batch, const struct alarm_state *state)
{
	struct alarm_state *copy = name_map_get(&batch->state_names, state->name);
	if (!copy) {
		copy = ARENA_NEW(&batch->arena, struct alarm_state);
		copy->name = arena_copy_text(&batch->arena, state->name);
		name_map_put(&batch->state_names, &batch->arena, copy->name, copy);
		LIST_PUSH(&batch->arena, batch->states, copy);
	}
	copy->current = state->current;
	copy->pending = state->pending;
}

struct position *record_batch_position(const struct record_batch *batch, const char *name)
{
	LIST_EACH(position, batch->positions)
		if (names_equal(position->name, name))
			return position;
	return NULL;
}

void record_batch_put_position(struct record_batch *batch, const struct position *position)
{
	struct position *known = record_batch_position(batch, position->name);
	if (known)
		known->sequence = position->sequence;
	else
		LIST_PUSH(&batch->arena, batch->positions,
			  (struct position){ arena_copy_text(&batch->arena, position->name), position->sequence });
}

void record_batch_merge(struct record_batch *batch, const struct record_batch *later)
{
	LIST_EACH(record, later->records)
		record_batch_add(batch, record);
	LIST_EACH(state, later->states)
		record_batch_put_state(batch, *state);
	LIST_EACH(position, later->positions)
		record_batch_put_position(batch, position);
	batch->dropped += later->dropped;
}

bool record_batch_is_empty(const struct record_batch *batch)
{
	return !batch->records.count && !batch->states.count && !batch->positions.count;
}

void record_batch_release(struct record_batch *batch)
{
	arena_release(&batch->arena);
	*batch = (struct record_batch){ 0 };
}
