#include "runtime/device/parts/traces.h"

#include <stdlib.h>

#define EACH_PLACE(each, traces) \
	for (typeof (&*(traces)->places)(each) = (traces)->places; (each) < (traces)->places + MOST_TRACES; (each)++)

struct starting {
	struct trace *trace;
	struct trace **place;
	struct target first;
	uint64_t tasks; /* that hold all of the variables so far */
};

static void destroy(struct trace *trace)
{
	if (!trace)
		return;
	arena_release(&trace->arena);
	free(trace);
}

static bool find_probe(struct operation *operation, const char **name, struct target *target, struct probe *probe)
{
	struct starting *starting = operation->data;
	struct error *error = &operation->error;
	if (!operation_find(operation, *name, target))
		return false;
	if (!target->resource)
		return error_set(error, "%s is an I/O address; trace the variable that is mapped to it", target->name);
	*probe = (struct probe){ target->module->types.items[target->type].kind, target->variable.offset };
	if ((int)probe->kind >= IR_SCALAR_COUNT)
		return error_set(error, "%s is no number, BOOL or time, so it cannot be traced", target->name);
	if (!starting->first.resource)
		starting->first = *target;
	starting->tasks &= ownership_users(&target->resource->ownership, probe->offset);
	if (target->resource != starting->first.resource || !starting->tasks)
		return error_set(error, "%s belongs to another task than %s; a trace follows one task", target->name,
				 starting->first.name);
	*name = arena_copy_text(&starting->trace->arena, target->name);
	return true;
}

static bool find_trigger(struct operation *operation, struct trace *trace)
{
	struct recorder *recorder = &trace->recorder;
	struct target target = { 0 };
	struct patch level;
	if (!find_probe(operation, &trace->order.trigger, &target, &recorder->trigger))
		return false;
	recorder->level = 1;
	if (!trace->order.level)
		return true;
	if (!target_parse(&target, trace->order.level, &operation->arena, &level, &operation->error))
		return false;
	recorder->level = probe_read((struct probe){ recorder->trigger.kind }, level.bytes);
	return recorder->trigger.kind != IR_BOOL || recorder->level ||
	       error_set(&operation->error, "a BOOL needs no level; its edge says when to trigger");
}

static struct trace **find_room(struct traces *traces)
{
	struct trace **oldest = NULL;
	EACH_PLACE(place, traces) {
		if (!*place)
			return place;
		if (recorder_has_ended(&(*place)->recorder) && (!oldest || (*place)->id < (*oldest)->id))
			oldest = place;
	}
	return oldest;
}

static void link_recorder(struct runner *runner, void *context)
{
	struct recorder *recorder = &((struct starting *)((struct operation *)context)->data)->trace->recorder;
	recorder->next = runner->recorders;
	runner->recorders = recorder;
}

static struct task *choose_task(const struct starting *starting)
{
	struct task *home = target_home(&starting->first);
	return starting->tasks & task_bit(home->index)
		       ? home
		       : &starting->first.resource->tasks[__builtin_ctzll(starting->tasks)];
}

static enum step_result post_start(struct operation *operation)
{
	struct starting *starting = operation->data;
	struct trace *trace = starting->trace;
	struct recorder *recorder = &trace->recorder;
	struct target target = { 0 };
	for (uint32_t index = 0; index < recorder->probe_count; index++)
		if (!find_probe(operation, &trace->order.names[index], &target, &recorder->probes[index]))
			return STEP_FAILED;
	if (trace->order.trigger && !find_trigger(operation, trace))
		return STEP_FAILED;
	starting->place = find_room(operation->owner);
	if (!starting->place)
		return operation_fail(operation, "%d traces are recording, which is the limit; stop one", MOST_TRACES);
	recorder->rows = ARENA_ARRAY(&trace->arena, struct recorder_row, recorder->capacity);
	memory_touch(recorder->rows, recorder->capacity * sizeof(*recorder->rows));
	trace->runner = deployment_runner(operation_deployment(operation), choose_task(starting));
	trace->task = arena_copy_text(&trace->arena, trace->runner->task->image->name);
	operation_post(operation, trace->runner, link_recorder, true);
	return STEP_DONE;
}

static enum step_result keep(struct operation *operation)
{
	struct starting *starting = operation->data;
	destroy(*starting->place);
	starting->trace->id = ++((struct traces *)operation->owner)->started;
	operation->result = *starting->place = starting->trace;
	return STEP_DONE;
}

static enum step_result discard(struct operation *operation)
{
	destroy(((struct starting *)operation->data)->trace);
	return STEP_DONE;
}

static struct trace *create(const struct trace_order *order)
{
	struct trace *trace = memory_allocate(1, sizeof(*trace));
	trace->order = *order;
	for (uint32_t index = 0; index < order->name_count; index++)
		trace->order.names[index] = arena_copy_text(&trace->arena, order->names[index]);
	const char **texts[] = { &trace->order.trigger, &trace->order.level, &trace->order.user };
	for (size_t index = 0; index < COUNT_OF(texts); index++)
		if (*texts[index])
			*texts[index] = arena_copy_text(&trace->arena, *texts[index]);
	trace->recorder = (struct recorder){ .probe_count = order->name_count,
					     .edge = order->edge,
					     .capacity = order->cycles,
					     .before = order->before };
	return trace;
}

void traces_start(struct traces *traces, struct operations *operations, const struct trace_order *order,
		  struct completion completion)
{
	static const struct step steps[] = { { post_start }, { keep }, { discard, STEP_UNDOES }, { 0 } };
	struct operation *operation = operation_create(operations, traces, steps, sizeof(struct starting), completion);
	if (!operations->closed)
		*(struct starting *)operation->data = (struct starting){ create(order), .tasks = UINT64_MAX };
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation_queue(operation);
}

struct stopping {
	int64_t id;
	const struct recorder *recorder;
};

static void unlink_recorder(struct runner *runner, void *context)
{
	const struct stopping *stopping = ((struct operation *)context)->data;
	recorders_end(&runner->recorders, stopping->recorder, RECORDER_STOPPED);
}

static enum step_result post_stop(struct operation *operation)
{
	struct stopping *stopping = operation->data;
	struct trace *trace = traces_find(operation->owner, stopping->id, &operation->error);
	if (!trace)
		return STEP_FAILED;
	stopping->recorder = &trace->recorder;
	if (!recorder_has_ended(&trace->recorder))
		operation_post(operation, trace->runner, unlink_recorder, true);
	return STEP_DONE;
}

void traces_stop(struct traces *traces, struct operations *operations, int64_t id, struct completion completion)
{
	static const struct step steps[] = { { post_stop }, { 0 } };
	struct operation *operation = operation_create(operations, traces, steps, sizeof(struct stopping), completion);
	((struct stopping *)operation->data)->id = id;
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation_queue(operation);
}

struct trace *traces_find(const struct traces *traces, int64_t id, struct error *error)
{
	EACH_PLACE(place, traces)
		if (*place && (*place)->id == id)
			return *place;
	error_set(error, "there is no trace %lld; the device keeps the last %d", (long long)id, MOST_TRACES);
	return NULL;
}

void traces_end_all(struct traces *traces)
{
	EACH_PLACE(place, traces)
		if (*place && !recorder_has_ended(&(*place)->recorder))
			recorders_end(&(*place)->runner->recorders, NULL, RECORDER_PROJECT_CHANGED);
}

void traces_release(struct traces *traces)
{
	EACH_PLACE(place, traces)
		destroy(*place);
}
