/* The commands on alarms and their events. */
#include <stdlib.h>
#include <sys/param.h>

#include "control/commands/commands.h"

enum {
	USUAL_EVENTS = 100,
	MOST_EVENTS = 10000
};

static uint32_t shown_priority(const struct alarm *alarm)
{
	return alarm_level(alarm, alarm_shown_entry(alarm)->condition).priority;
}

/* Those that stand come first, by urgency and then by age. */
static int compare_alarms(const void *left, const void *right)
{
	const struct alarm *one = *(const struct alarm *const *)left, *other = *(const struct alarm *const *)right;
	if (alarm_stands(&one->state) != alarm_stands(&other->state))
		return alarm_stands(&one->state) ? -1 : 1;
	if (!alarm_stands(&one->state))
		return one < other ? -1 : 1;
	if (shown_priority(one) != shown_priority(other))
		return shown_priority(one) > shown_priority(other) ? -1 : 1;
	return alarm_shown_entry(one)->sequence < alarm_shown_entry(other)->sequence ? -1 : 1;
}

static int64_t last_sequence(const struct alarm *alarm)
{
	return MAX(alarm->state.current.sequence, alarm->state.pending.sequence);
}

/* What the list shows of an alarm, without anything of the project's own. */
struct listed_alarm {
	const char *name, *variable, *text;
	enum alarm_condition condition;
	bool is_unacknowledged;
	uint32_t priority;
	struct alarm_entry shown;
	int64_t sequence;
};

static struct listed_alarm copy_alarm(const struct alarm *alarm, struct arena *arena)
{
	const struct alarm_state *state = &alarm->state;
	const struct alarm_entry *shown = alarm_shown_entry(alarm);
	struct image_alarm_level level = alarm_level(alarm, shown->condition);
	return (struct listed_alarm){ arena_copy_text(arena, state->name),
				      arena_copy_text(arena, alarm->declared->variable.path),
				      arena_copy_text(arena, level.text),
				      state->current.condition,
				      state->pending.sequence != 0,
				      level.priority,
				      *shown,
				      last_sequence(alarm) };
}

static json_t *describe_alarm(const void *item)
{
	const struct listed_alarm *alarm = item;
	return json_pack("{so so ss sb sb si so so so sI}", "name", json_text(alarm->name), "variable",
			 json_text(alarm->variable), "condition", alarm_condition_names[alarm->condition], "active",
			 alarm->condition != ALARM_NORMAL, "unacknowledged", alarm->is_unacknowledged, "priority",
			 (int)alarm->priority, "text", json_text(alarm->text), "value", json_text(alarm->shown.value),
			 "time", alarm->shown.sequence ? json_time(alarm->shown.wall_ns) : json_null(), "sequence",
			 (json_int_t)alarm->sequence);
}

void command_alarms(struct request *request)
{
	const struct alarm_table *alarms = &request->device->alarms;
	alarm_table_collect(&request->device->alarms);
	const struct alarm **listed = memory_allocate(alarms->count, sizeof(const struct alarm *));
	uint32_t count = 0;
	bool wants_all = request_flag(request, "all");
	for (uint32_t index = 0; index < alarms->count; index++)
		if (wants_all || alarm_stands(&alarms->items[index].state))
			listed[count++] = &alarms->items[index];
	qsort(listed, count, sizeof(const struct alarm *), compare_alarms);
	struct arena arena = { 0 };
	struct listed_alarm *copies = ARENA_ARRAY(&arena, struct listed_alarm, count);
	for (uint32_t index = 0; index < count; index++)
		copies[index] = copy_alarm(listed[index], &arena);
	free(listed);
	request_reply_list(request, (struct answer_list){ json_pack("{si}", "defined", (int)alarms->count), "alarms",
							  arena, copies, sizeof(*copies), count, describe_alarm });
}

static json_t *describe_event(const void *record)
{
	return record_json(record);
}

static void reply_events(void *context, const struct error *error, const struct record_batch *found, int64_t last)
{
	struct request *request = context;
	if (request_refuse(request, error))
		return;
	struct record_batch copy = { 0 };
	LIST_EACH(record, found->records)
		record_batch_add(&copy, record);
	request_reply_list(request, (struct answer_list){ json_pack("{sI}", "last", (json_int_t)last), "events",
							  copy.arena, copy.records.items, sizeof(struct record),
							  copy.records.count, describe_event });
}

void command_events(struct request *request)
{
	struct record_filter filter = {
		.after = request_integer(request, "after", -1),
		.limit = MIN(request_integer(request, "limit", USUAL_EVENTS), MOST_EVENTS),
		.priority = MIN(request_integer(request, "priority", 0), IMAGE_MAX_ALARM_PRIORITY + 1),
		.name = request_text(request, "name"),
	};
	int64_t age_ns = request_duration(request, "since", 0);
	if (age_ns)
		filter.since_ns = clock_wall_ns() - age_ns;
	alarm_table_collect(&request->device->alarms);
	event_log_read(request->device->alarms.event_log, &filter, reply_events, request);
}

struct acknowledgement {
	struct request *request;
	json_t *names;
};

static void acknowledge(struct acknowledgement *made, struct alarm *alarm)
{
	struct request *request = made->request;
	if (alarm->state.pending.sequence <= request_integer(request, "until", INT64_MAX) &&
	    alarm_table_acknowledge(&request->device->alarms, alarm, request->caller.name))
		json_array_append_new(made->names, json_text(alarm->state.name));
}

static void reply_acknowledged(void *context, UNUSED const struct error *error, UNUSED const struct record_batch *found,
			       UNUSED int64_t last)
{
	struct acknowledgement *made = context;
	made->request->reply(made->request, API_DONE, json_pack("{so}", "acknowledged", made->names));
	free(made);
}

static bool are_known(struct device *device, const json_t *names, struct error *error)
{
	for (size_t index = 0; index < json_array_size(names); index++)
		if (!alarm_table_find(&device->alarms, json_string_value(json_array_get(names, index)), error))
			return false;
	return true;
}

/* It answers once the acknowledgement is on the disk. */
void command_ack(struct request *request)
{
	struct device *device = request->device;
	const json_t *names = json_object_get(request->arguments, "names");
	struct error error;
	if (!names == !request_flag(request, "all")) {
		request_fail(request, API_MALFORMED, "ack needs either 'names' or 'all'");
		return;
	}
	if (!are_known(device, names, &error)) {
		request_fail(request, API_REFUSED, error.message);
		return;
	}
	alarm_table_collect(&device->alarms);
	struct acknowledgement *made = memory_copy(&(struct acknowledgement){ request, json_array() }, sizeof(*made));
	for (size_t index = 0; index < json_array_size(names); index++)
		acknowledge(made,
			    alarm_table_find(&device->alarms, json_string_value(json_array_get(names, index)), NULL));
	for (uint32_t index = 0; !names && index < device->alarms.count; index++)
		acknowledge(made, &device->alarms.items[index]);
	event_log_read(device->alarms.event_log, &(struct record_filter){ .after = -1 }, reply_acknowledged, made);
}
