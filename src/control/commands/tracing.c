/* The commands on traces. */
#include <math.h>
#include <string.h>

#include "control/commands/commands.h"

enum {
	USUAL_CYCLES = 1000
};

static const char *const edge_names[] = { NULL, "rising", "falling", "change" };

static json_t *describe(const struct trace *trace, enum recorder_state state)
{
	static const char *const states[] = { "armed", "triggered", "complete", "stopped", "fault", "project changed" };
	const struct trace_order *order = &trace->order;
	json_t *names = json_texts(order->names, order->name_count);
	return json_pack("{si ss so so so so so so si si}", "id", (int)trace->id, "state", states[state], "user",
			 json_text(order->user), "task", json_text(trace->task), "names", names, "trigger",
			 json_text(order->trigger), "edge", json_text(edge_names[order->edge]), "level",
			 json_text(order->level), "cycles", (int)order->cycles, "before", (int)order->before);
}

static bool read_order(const struct request *request, struct trace_order *order, struct error *error)
{
	const json_t *names = json_object_get(request->arguments, "names");
	*order = (struct trace_order){ .trigger = request_text(request, "trigger"),
				       .level = request_text(request, "level"),
				       .user = request->caller.name };
	int64_t cycles = request_integer(request, "cycles", USUAL_CYCLES);
	int64_t before = request_integer(request, "before", order->trigger ? cycles / 4 : 0);
	if (json_array_size(names) > RECORDER_MOST_PROBES)
		return error_set(error, "a trace takes at most %d variables", RECORDER_MOST_PROBES);
	if (cycles < 1 || cycles > TRACE_MOST_CYCLES)
		return error_set(error, "'cycles' must be from 1 to %d", TRACE_MOST_CYCLES);
	if (before >= cycles)
		return error_set(error, "'before' must be less than 'cycles'");
	if (!order->trigger && (before || order->level || request_text(request, "edge")))
		return error_set(error, "'edge', 'level' and 'before' need a 'trigger'");
	for (; order->name_count < json_array_size(names); order->name_count++)
		order->names[order->name_count] = json_string_value(json_array_get(names, order->name_count));
	order->edge = order->trigger ? RECORDER_RISING : RECORDER_AT_ONCE;
	for (int edge = RECORDER_RISING; edge <= RECORDER_CHANGE; edge++)
		if (request_text_is(request, "edge", edge_names[edge]))
			order->edge = edge;
	order->cycles = cycles;
	order->before = before;
	return true;
}

static void reply_started(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct trace *trace = result;
	if (!request_refuse(request, error))
		request->reply(request, API_DONE, describe(trace, atomic_load(&trace->recorder.state)));
}

void command_trace_start(struct request *request)
{
	struct trace_order order;
	struct error error;
	if (read_order(request, &order, &error))
		traces_start(&request->device->traces, &request->device->operations, &order,
			     (struct completion){ reply_started, request });
	else
		request_fail(request, API_MALFORMED, error.message);
}

void command_trace_stop(struct request *request)
{
	traces_stop(&request->device->traces, &request->device->operations, request_integer(request, "id", 0),
		    request_completion(request));
}

void command_traces(struct request *request)
{
	json_t *list = json_array();
	for (int index = 0; index < MOST_TRACES; index++) {
		const struct trace *trace = request->device->traces.places[index];
		if (trace)
			json_array_append_new(list, describe(trace, atomic_load(&trace->recorder.state)));
	}
	request->reply(request, API_DONE, json_pack("{so}", "traces", list));
}

static json_t *sample_json(double value)
{
	if (!isfinite(value))
		return json_null();
	return fabs(value) < 0x1p53 && value == floor(value) ? json_integer((json_int_t)value) : json_real(value);
}

/* Times count from the trigger, or without one from the last row. */
static void add_rows(json_t *answer, const struct recorder *recorder)
{
	uint64_t first = recorder_first_row(recorder);
	int64_t zero_ns = recorder_row(recorder, recorder->trigger_row)->start_ns;
	json_t *times = json_array(), *columns = json_array();
	for (uint64_t row = first; row < recorder->count; row++)
		json_array_append_new(times, json_integer(recorder_row(recorder, row)->start_ns - zero_ns));
	for (uint32_t index = 0; index < recorder->probe_count; index++) {
		json_t *column = json_array();
		for (uint64_t row = first; row < recorder->count; row++)
			json_array_append_new(column, sample_json(recorder_row(recorder, row)->values[index]));
		json_array_append_new(columns, column);
	}
	json_object_set_new(answer, "times_ns", times);
	json_object_set_new(answer, "values", columns);
	json_object_set_new(answer, "trigger_row",
			    recorder->has_triggered ? json_integer((json_int_t)(recorder->trigger_row - first))
						    : json_null());
	json_object_set_new(answer, "time",
			    recorder->count ? json_time(zero_ns + recorder->wall_offset_ns) : json_null());
}

static json_t *read_trace(const struct request *request, struct error *error)
{
	const struct trace *trace = traces_find(&request->device->traces, request_integer(request, "id", 0), error);
	if (!trace)
		return NULL;
	enum recorder_state state = atomic_load(&trace->recorder.state);
	json_t *answer = describe(trace, state);
	if (state >= RECORDER_COMPLETE)
		add_rows(answer, &trace->recorder);
	return answer;
}

void command_trace(struct request *request)
{
	request_inspect(request, read_trace);
}
