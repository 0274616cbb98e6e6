#include "runtime/device/backup.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/path.h"
#include "runtime/backup/collection.h"
#include "runtime/device/steps.h"

struct backup {
	struct device *device;
	struct worker *worker;
	struct completion completion;
	struct collection collection;
	unsigned unwritten_logs;
	bool failed;
	struct error error;
};

static struct backup *backup_of(const struct operation *operation)
{
	return operation->completion.context;
}

/* The running project stands in for a stored one that is damaged. */
bool backup_read_image(const struct device *device, struct text *bytes, struct error *error)
{
	if (!device->deployment && !store_has(device->store.project))
		return error_set(error, "the device has no project");
	if ((device->is_stored || !device->deployment) &&
	    file_read(device->store.project, IMAGE_MAX_FILE_SIZE, bytes, error) &&
	    image_check_frame(text_string(bytes), bytes->length, error))
		return true;
	text_release(bytes);
	if (device->deployment)
		image_encode(device->deployment->image, bytes);
	return device->deployment;
}

static enum step_result describe(struct operation *operation)
{
	const struct device *device = device_of(operation);
	const struct deployment *deployment = device->deployment;
	backup_of(operation)->collection.manifest =
		json_pack("{ss so so so ss? s[]}", "version", PSS4K_VERSION, "time", json_time(clock_wall_ns()),
			  "device", json_text(device_is_named(device) ? device_name(device) : NULL), "project",
			  json_text(deployment ? deployment->image->project : NULL), "checksum",
			  deployment ? deployment->checksum : NULL, "left_out");
	return STEP_DONE;
}

static void count_log(void *context, UNUSED const struct error *error, UNUSED const struct log_entry *entries,
		      UNUSED uint32_t count)
{
	((struct backup *)context)->unwritten_logs--;
}

static void count_events(void *context, UNUSED const struct error *error, UNUSED const struct record_batch *found,
			 UNUSED int64_t last)
{
	((struct backup *)context)->unwritten_logs--;
}

/* Reading a log first writes what waits for the disk. */
static enum step_result flush_logs(struct operation *operation)
{
	struct backup *backup = backup_of(operation);
	device_poll(backup->device);
	backup->unwritten_logs = 2;
	diagnostic_log_read(backup->device->diagnostics.log, 0, 0, count_log, backup);
	event_log_read(backup->device->alarms.event_log, &(struct record_filter){ 0 }, count_events, backup);
	return STEP_DONE;
}

static enum step_result await_logs(struct operation *operation)
{
	return backup_of(operation)->unwritten_logs ? STEP_AGAIN : STEP_DONE;
}

/* A stored project that one from the command line hides becomes the previous one, as after a download. */
static const char *name_in_backup(const struct device *device, const struct state_file *file)
{
	bool hides = device->deployment && device_hides_stored_project(device);
	if (strcmp(file->path, device->store.project) == 0)
		return hides ? path_name(device->store.previous) : device->deployment ? NULL : file->name;
	return hides && strncmp(file->name, "previous.", strlen("previous.")) == 0 ? NULL : file->name;
}

static bool add_kind(struct backup *backup, enum state_kind kind, struct error *error)
{
	LIST_EACH(file, backup->collection.files.list) {
		if (file->kind != kind)
			continue;
		const char *name = kind == STATE_IMAGE || kind == STATE_RETAINED ? name_in_backup(backup->device, file)
										 : file->name;
		if (name && !collection_add(&backup->collection, file, name, error))
			return false;
	}
	return true;
}

static enum step_result add_retained(struct operation *operation)
{
	struct backup *backup = backup_of(operation);
	return step_from(collection_begin(&backup->collection, backup->device->store.directory, &operation->error) &&
			 add_kind(backup, STATE_RETAINED, &operation->error));
}

static enum step_result add_projects(struct operation *operation)
{
	struct backup *backup = backup_of(operation);
	const struct device *device = backup->device;
	struct text image = { 0 };
	bool done =
		!device->deployment || (backup_read_image(device, &image, &operation->error) &&
					archive_add_bytes(&backup->collection.writer, path_name(device->store.project),
							  image.bytes, image.length, &operation->error));
	text_release(&image);
	return step_from(done && add_kind(backup, STATE_IMAGE, &operation->error));
}

static enum step_result check_saved(struct operation *operation)
{
	if (step_check_retained(operation) == STEP_DONE)
		return STEP_DONE;
	struct error cause = operation->error;
	return step_from(collection_leave_out(&backup_of(operation)->collection,
					      "the last change of the retained values", cause.message,
					      &operation->error));
}

/* Closing a large file may take long too. */
static void add_rest(void *context)
{
	struct backup *backup = context;
	backup->failed = backup->failed || !add_kind(backup, STATE_DATABASE, &backup->error) ||
			 !add_kind(backup, STATE_PLAIN, &backup->error) ||
			 !collection_end(&backup->collection, &backup->error);
	if (backup->failed && backup->collection.writer.descriptor >= 0)
		close(backup->collection.writer.descriptor);
	arena_release(&backup->collection.arena);
}

static void conclude(void *context)
{
	struct backup *backup = context;
	struct collection *collection = &backup->collection;
	struct backup_result result = { collection->writer.descriptor, collection->writer.size, collection->manifest };
	backup->completion.done(backup->completion.context, backup->failed ? &backup->error : NULL, &result);
	json_decref(collection->manifest);
	free(backup);
}

static void submit_rest(void *context, const struct error *error, UNUSED const void *result)
{
	struct backup *backup = context;
	backup->failed = error;
	if (error)
		backup->error = *error;
	worker_submit(backup->worker, add_rest, conclude, backup);
}

void backup_request(struct device *device, struct worker *worker, bool is_partial, struct completion completion)
{
	/* clang-format off */
	static const struct step steps[] = {
		{ describe }, { flush_logs }, { await_logs, STEP_AWAITS_DISK }, { step_pause_saving }, SAVE_STEPS,
		{ check_saved }, { add_retained, STEP_USES_DISK }, { step_resume_saving, STEP_EVEN_IF_FAILED },
		{ add_projects, STEP_USES_DISK }, { 0 } };
	/* clang-format on */
	struct backup *backup = memory_allocate(1, sizeof(*backup));
	*backup = (struct backup){ device, worker, completion, { is_partial, .writer.descriptor = -1 } };
	operation_queue(device_operation(device, steps, 0, (struct completion){ submit_rest, backup }));
}
