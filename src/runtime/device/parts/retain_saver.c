#include "runtime/device/parts/retain_saver.h"

#include <stdlib.h>
#include <sys/param.h>

#include "runtime/storage/timer.h"

#define POLL_NS MS(2)

struct save {
	struct retain_saver *saver;
	enum image_resource_kind kind;
	const struct snapshot *snapshot;
	uint8_t *values;
	int64_t now_ns, started_ns;
	bool done;
	struct error error;
};

bool retain_saver_has_failed(const struct retain_saver *saver, enum image_resource_kind kind)
{
	return saver->resources[kind].retention != RETENTION_WORKS;
}

static enum step_result stop_if_failed(struct operation *operation)
{
	DEPLOYMENT_EACH_RUNNER(runner, operation_deployment(operation))
		if (retain_saver_has_failed(operation->owner, runner_kind(runner)))
			operation_post(operation, runner, runner_stop, true);
	return STEP_DONE;
}

static void write_save(void *context)
{
	struct save *save = context;
	struct stored_values values = { 0 };
	snapshot_list(save->snapshot, save->values, save->now_ns, &values);
	save->done = retain_file_write(save->saver->store, save->kind, &values, &save->error);
	stored_values_release(&values);
}

static void finish_save(void *context)
{
	static const struct step stop_steps[] = { { stop_if_failed }, { 0 } };
	struct save *save = context;
	struct retain_saver *saver = save->saver;
	struct retain_state *retained = &saver->resources[save->kind];
	const char *name = image_resource_name(save->kind);
	retained->is_saving = false;
	saver->save_ns = clock_monotonic_ns() - save->started_ns;
	retained->failure = save->error;
	if (!save->done) {
		retained->retention = RETENTION_UNWRITABLE;
		diagnostics_raise_system(saver->diagnostics, SYSTEM_RETAIN_UNWRITABLE, name,
					 "resource stopped: its retained values cannot be saved: %s",
					 save->error.message);
		struct operation *stop =
			operation_create(saver->operations, saver, stop_steps, 0, (struct completion){ 0 });
		stop->overtaking = OVERTAKES_ALWAYS;
		operation_queue(stop);
	}
	free(save->values);
	free(save);
}

static void save_if_changed(struct retain_saver *saver, enum image_resource_kind kind)
{
	struct retain_state *retained = &saver->resources[kind];
	struct snapshot *snapshot = &saver->operations->deployment->snapshots[kind];
	if (snapshot_is_empty(snapshot) || retained->is_saving ||
	    (!snapshot_collect(snapshot) && !retained->is_unsaved))
		return;
	struct save *save = memory_allocate(1, sizeof(*save));
	*save = (struct save){ saver,
			       kind,
			       snapshot,
			       memory_copy(snapshot->values, snapshot->resource->retained.packed_size),
			       snapshot->now_ns,
			       clock_monotonic_ns() };
	retained->is_unsaved = false;
	retained->is_saving = true;
	worker_submit(saver->worker, write_save, finish_save, save);
}

/* The values are to be on the disk when the interval ends, so a save begins somewhat earlier. */
static int64_t period_ns(const struct retain_saver *saver)
{
	int64_t interval_ns = saver->operations->deployment->image->retain_interval_ns;
	return MAX(interval_ns / 2, interval_ns - interval_ns / 10 - 2 * saver->save_ns);
}

/* A save that is due while another runs, or during a pause, is made as soon as that has ended. */
static void save_changes(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct retain_saver *saver = context;
	int64_t now_ns = clock_monotonic_ns(), delay_ns = INT64_MAX;
	for (int kind = 0; saver->operations->deployment && kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		struct retain_state *retained = &saver->resources[kind];
		if (snapshot_is_empty(&saver->operations->deployment->snapshots[kind]))
			continue;
		if (now_ns >= retained->due_ns && !retained->is_saving && !retained->is_paused) {
			retained->due_ns = now_ns + period_ns(saver);
			if (!retain_saver_has_failed(saver, kind))
				save_if_changed(saver, kind);
		}
		delay_ns = MIN(delay_ns, retained->due_ns > now_ns ? retained->due_ns - now_ns : POLL_NS);
	}
	if (delay_ns != INT64_MAX)
		timer_start(saver->timer, delay_ns);
}

bool retain_saver_open(struct retain_saver *saver, struct event_base *events, struct error *error)
{
	saver->timer = evtimer_new(events, save_changes, saver);
	saver->worker = worker_create(events, "retain", error);
	return saver->worker;
}

void retain_saver_close(struct retain_saver *saver)
{
	worker_destroy(saver->worker);
	timer_free(saver->timer);
}

void retain_saver_rebind(struct retain_saver *saver)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		saver->resources[kind].is_unsaved = true;
		saver->resources[kind].due_ns = 0;
	}
	timer_start(saver->timer, 0);
}

static bool is_saving(struct retain_saver *saver, const struct operation *operation)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind) && saver->resources[kind].is_saving)
			return true;
	return false;
}

void retain_saver_pause(struct retain_saver *saver, struct operation *operation, bool paused)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind))
			saver->resources[kind].is_paused = paused;
}

enum step_result retain_saver_flush(struct retain_saver *saver, struct operation *operation)
{
	if (is_saving(saver, operation))
		return STEP_AGAIN;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		struct retain_state *retained = &saver->resources[kind];
		if (!operation_concerns(operation, kind))
			continue;
		retained->failure.message[0] = '\0';
		retained->is_unsaved = true;
		if (saver->operations->deployment && retained->retention != RETENTION_DAMAGED)
			save_if_changed(saver, kind);
	}
	return STEP_DONE;
}

enum step_result retain_saver_await(struct retain_saver *saver, struct operation *operation)
{
	return is_saving(saver, operation) ? STEP_AGAIN : STEP_DONE;
}

enum step_result retain_saver_check(struct retain_saver *saver, struct operation *operation)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		const struct error *failure = &saver->resources[kind].failure;
		if (operation_concerns(operation, kind) && *failure->message)
			return operation_fail(operation, "the retained values cannot be saved: %s", failure->message);
	}
	return STEP_DONE;
}

void retain_saver_capture(struct retain_saver *saver, struct snapshot *snapshot, struct loading *loading)
{
	if (snapshot_is_empty(snapshot))
		return;
	struct retain_state *retained = &saver->resources[snapshot->resource->image->kind];
	if (retained->retention == RETENTION_DAMAGED)
		return;
	retained->is_unsaved |= snapshot_collect(snapshot);
	free(loading->captured);
	loading->snapshot = snapshot;
	loading->captured = memory_copy(snapshot->values, snapshot->resource->retained.packed_size);
	loading->captured_ns = snapshot->now_ns;
}

void retain_saver_accept(struct retain_saver *saver, enum image_resource_kind kind, const struct loading *loading,
			 bool expects_file)
{
	const char *name = image_resource_name(kind), *hint = *loading->salvaged ? "; older ones are kept as " : "";
	struct diagnostics *diagnostics = saver->diagnostics;
	bool is_damaged = loading->is_wanted && loading->file.is_damaged;
	saver->resources[kind].retention = is_damaged ? RETENTION_DAMAGED : RETENTION_WORKS;
	diagnostics_clear_system(diagnostics, SYSTEM_RETAIN_UNWRITABLE, name);
	if (is_damaged)
		diagnostics_raise_system(diagnostics, SYSTEM_RETAIN_DAMAGED, name,
					 "resource stopped: its retained values cannot be loaded: %s%s%s",
					 loading->file.damage.message, hint, loading->salvaged);
	else
		diagnostics_clear_system(diagnostics, SYSTEM_RETAIN_DAMAGED, name);
	if (expects_file && loading->is_wanted && loading->file.is_missing)
		diagnostics_raise_system(
			diagnostics, SYSTEM_RETAIN_MISSING, name,
			"%s was missing, so the retained variables have taken their initial values%s%s",
			saver->store->retained[kind], hint, loading->salvaged);
	else
		diagnostics_clear_system(diagnostics, SYSTEM_RETAIN_MISSING, name);
	loading_log(loading, diagnostics, kind);
}
