#include "runtime/device/parts/retain_saver.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/durable.h"
#include "base/file.h"
#include "runtime/storage/timer.h"

#define SLOW_DISK_POLL_NS MS(2)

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
	struct text file = { 0 };
	snapshot_encode(save->snapshot, save->values, save->now_ns, &file);
	save->done = durable_replace(save->saver->store->retained[save->kind], file.bytes, file.length, &save->error);
	text_release(&file);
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
		operation_queue(operation_create(saver->operations, saver, stop_steps, 0, (struct completion){ 0 }));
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
static void schedule(struct retain_saver *saver)
{
	int64_t interval_ns = saver->operations->deployment->image->retain_interval_ns;
	timer_start(saver->timer, MAX(interval_ns / 2, interval_ns - interval_ns / 10 - 2 * saver->save_ns));
}

static void save_changes(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct retain_saver *saver = context;
	schedule(saver);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (saver->resources[kind].is_saving)
			timer_start(saver->timer, SLOW_DISK_POLL_NS);
		else if (!saver->resources[kind].is_paused && !retain_saver_has_failed(saver, kind))
			save_if_changed(saver, kind);
	}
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
	event_del(saver->timer);
	for (int kind = 0; saver->operations->deployment && kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		saver->resources[kind].is_unsaved = true;
		if (!snapshot_is_empty(&saver->operations->deployment->snapshots[kind]))
			schedule(saver);
	}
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

static void restore(const char *path, struct snapshot *snapshot, uint8_t *memory, int64_t now_ns, bool keep_foreign,
		    struct loading *loading)
{
	struct text file = { 0 };
	loading->is_missing = !store_has(path);
	loading->is_damaged =
		!loading->is_missing &&
		!(file_read(path, SNAPSHOT_MAX_FILE_SIZE, &file, &loading->damage) &&
		  (snapshot_restore(snapshot, &file, memory, now_ns, keep_foreign, &loading->tally, &loading->damage) ||
		   error_prefix(&loading->damage, "%s", path)));
	text_release(&file);
}

void retain_keep_foreign(const struct store *store, struct deployment *deployment, struct resource *resource)
{
	struct snapshot *snapshot = &deployment->snapshots[resource->image->kind];
	struct error error;
	uint8_t *scratch = snapshot_is_empty(snapshot) ? NULL : resource_initial_memory(resource, &error);
	if (scratch)
		restore(store->retained[resource->image->kind], snapshot, scratch, 0, true, &(struct loading){ 0 });
	free(scratch);
}

bool retain_load(const struct store *store, struct deployment *deployment, struct resource *resource,
		 enum load_mode mode, struct loading *loading, struct error *error)
{
	struct snapshot *snapshot = &deployment->snapshots[resource->image->kind];
	uint8_t *memory = resource_initial_memory(resource, error);
	if (!memory)
		return false;
	int64_t now_ns = clock_monotonic_ns();
	*loading = (struct loading){ 0 };
	if (mode != LOAD_COLD && !snapshot_is_empty(snapshot))
		restore(store->retained[resource->image->kind], snapshot, memory, now_ns, mode == LOAD_BESIDE_STORED,
			loading);
	resource_load(resource, memory, now_ns);
	free(memory);
	return true;
}

void retain_saver_accept(struct retain_saver *saver, enum image_resource_kind kind, const struct loading *loading)
{
	const char *name = image_resource_name(kind);
	struct diagnostics *diagnostics = saver->diagnostics;
	saver->resources[kind].retention = loading->is_damaged ? RETENTION_DAMAGED : RETENTION_WORKS;
	diagnostics_clear_system(diagnostics, SYSTEM_RETAIN_UNWRITABLE, name);
	if (loading->is_damaged)
		diagnostics_raise_system(diagnostics, SYSTEM_RETAIN_DAMAGED, name,
					 "resource stopped: its retained values cannot be loaded: %s",
					 loading->damage.message);
	else
		diagnostics_clear_system(diagnostics, SYSTEM_RETAIN_DAMAGED, name);
	if (loading->is_missing)
		diagnostics_note(diagnostics, NOTE_RETAINED, name,
				 "no retained values are stored yet; taking the initial values");
	if (loading->tally.dropped)
		diagnostics_note(diagnostics, NOTE_RETAINED, name,
				 "%u retained values restored; %u dropped, as their path or type is gone",
				 loading->tally.restored, loading->tally.dropped);
}
