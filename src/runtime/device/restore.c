#include "runtime/device/restore.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/path.h"
#include "runtime/backup/manifest.h"
#include "runtime/backup/staging.h"
#include "runtime/storage/event_file.h"
#include "runtime/storage/log_file.h"

struct restore {
	struct arena arena;
	struct device *device;
	struct restore_options options;
	struct completion completion;
	const char *device_name; /* NULL if it has none */
	int64_t last_event;
	const char *folder;
	json_t *manifest;
	bool failed;
	struct error error;
};

static const char *unpacked(struct restore *restore, const char *stored_path)
{
	return path_join(&restore->arena, restore->folder, path_name(stored_path));
}

static bool check_device(struct restore *restore, const char *name)
{
	if (!*name || !restore->device_name || names_equal(name, restore->device_name))
		return true;
	return error_set(&restore->error, "the backup is of another device, '%.128s', but this is '%s'; %s", name,
			 restore->device_name,
			 restore->device->options.name ? "the daemon's --device fixes its name"
						       : "'reset --original' makes it an empty device");
}

/* This also puts its native code into the cache, so that the device starts quickly. */
static bool check_project(struct restore *restore)
{
	const struct device *device = restore->device;
	const char *path = unpacked(restore, device->store.project);
	if (!store_has(path))
		return true;
	struct image *image = store_read_image(path, &restore->error);
	if (!image)
		return error_prefix(&restore->error, "the backup's project");
	if (!check_device(restore, image->device)) {
		image_destroy(image);
		return false;
	}
	image->directory = restore->folder;
	/* A spare PC may have fewer processors, or no C compiler. Neither keeps a stored project from running. */
	struct resource_options options = { device->options.engine == ENGINE_NATIVE ? ENGINE_AUTO
										    : device->options.engine,
					    device->store.cache, .retains = true, .tolerates_missing_cpus = true };
	struct deployment *deployment = deployment_create(image, &options, &restore->error);
	if (!deployment)
		return error_prefix(&restore->error, "the backup's project cannot run here");
	deployment_destroy(deployment);
	return true;
}

/* The device that was backed up has given out further numbers since, so new ones continue from the clock. */
static bool mark_events(struct restore *restore)
{
	struct event_file file = { unpacked(restore, restore->device->store.events) };
	struct record_batch stored = { 0 }, batch = { 0 };
	int64_t last = 0, now_ns = clock_wall_ns();
	uint32_t count;
	bool has_file = store_has(file.path);
	if (!has_file && !restore->last_event)
		return true;
	bool done = !has_file || event_file_load(&file, &stored, &last, &count, &restore->error);
	if (done && last > INT64_MAX / 2)
		done = error_set(&restore->error, "the numbers are out of range");
	const char *text = arena_format(&restore->arena, "A backup is restored; the events after %.40s are not in it",
					manifest_text(restore->manifest, "time"));
	if (done)
		record_batch_add(&batch,
				 &(struct record){ MAX(MAX(last, restore->last_event) + 1, now_ns / US(1)), now_ns,
						   RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text });
	done = done && event_file_write(&file, &batch, &restore->error);
	event_file_close(&file);
	record_batch_release(&stored);
	record_batch_release(&batch);
	return done || error_prefix(&restore->error, "the backup's events");
}

/* The audit's own entry goes to the log that is replaced. */
static bool mark_log(struct restore *restore)
{
	struct log_file file = { unpacked(restore, restore->device->store.log) };
	struct log_entries entries = { 0 };
	const char *text = arena_format(&restore->arena, "%s restored the backup of %.40s", restore->options.user,
					manifest_text(restore->manifest, "time"));
	log_entries_add(&entries,
			&(struct log_entry){ 0, clock_wall_ns(), LOG_OPERATIONAL, PRIORITY_INFORMATION,
					     arena_format(&restore->arena, "S-9000-%04d", NOTE_RESTORE), text });
	bool done = log_file_write(&file, &entries, &restore->error);
	log_file_close(&file);
	arena_release(&entries.arena);
	return done || error_prefix(&restore->error, "the backup's log");
}

static bool unpack_and_check(struct restore *restore)
{
	int descriptor = restore->options.descriptor;
	restore->manifest = manifest_read(descriptor, &restore->error);
	if (!restore->manifest || !check_device(restore, manifest_text(restore->manifest, "device")))
		return false;
	restore->folder = staging_unpack(&restore->device->store, descriptor, &restore->arena, &restore->error);
	return restore->folder && restore->options.check(restore->folder, restore->manifest, &restore->error) &&
	       check_project(restore) && mark_events(restore) && mark_log(restore);
}

static void stage(void *context)
{
	struct restore *restore = context;
	const struct store *store = &restore->device->store;
	restore->failed =
		!unpack_and_check(restore) || (!restore->options.dry_run && !staging_accept(store, &restore->error));
	staging_discard(store);
}

static void conclude(void *context)
{
	struct restore *restore = context;
	restore->device->is_downloading = !restore->failed && !restore->options.dry_run;
	restore->completion.done(restore->completion.context, restore->failed ? &restore->error : NULL,
				 restore->manifest);
	json_decref(restore->manifest);
	arena_release(&restore->arena);
	free(restore);
}

void restore_request(struct device *device, struct restore_options options, struct completion completion)
{
	struct error error;
	if (device->is_downloading || device->is_naming || device->operations.closed) {
		error_set(&error, "%s",
			  device->operations.closed ? "the daemon is shutting down"
						    : "a download, a naming or another restore is under way");
		completion.done(completion.context, &error, NULL);
		return;
	}
	struct restore *restore = memory_allocate(1, sizeof(*restore));
	*restore = (struct restore){ .device = device, .options = options, .completion = completion };
	restore->options.user = arena_copy_text(&restore->arena, options.user);
	restore->device_name = device_is_named(device) ? arena_copy_text(&restore->arena, device_name(device)) : NULL;
	restore->last_event = event_log_sequence(device->alarms.event_log);
	device->is_downloading = true;
	worker_submit(device->builder, stage, conclude, restore);
}
