#include "runtime/device/download.h"

#include <string.h>

#include "base/file.h"
#include "base/spare_memory.h"
#include "runtime/device/parts/task_reports.h"
#include "runtime/device/steps.h"

enum origin {
	ORIGIN_DOWNLOAD,
	ORIGIN_PREVIOUS,
	ORIGIN_RELOAD,
	ORIGIN_STORED,
	ORIGIN_COMMAND_LINE
};

struct download {
	enum origin origin;
	struct download_options options;
	struct completion completion;
	struct text bytes;
	const void *received; /* the caller's, until the builder has copied it */
	size_t received_size;
	const char *device; /* that the image must be for; NULL for any */
	struct image *image;
	download_loader *load;
	void *load_context;
	struct deployment *next; /* until the device has adopted it */
	bool has_other_files;    /* than the stored project, such as a project file with new comments */
	bool is_installed;
	struct error store_warning; /* about the stored project; or empty */
	struct retain_change retained;
	struct online_plan plan;
	struct download_result result;
};

static struct download *download_of(struct operation *operation)
{
	return operation->data;
}

static bool is_boot(const struct download *download)
{
	return download->origin >= ORIGIN_STORED;
}

static bool is_rollback(const struct download *download)
{
	return download->origin == ORIGIN_PREVIOUS;
}

static bool decode(const struct store *store, struct download *download, struct error *error)
{
	const char *path = is_rollback(download)               ? store_previous(store)
			   : download->origin == ORIGIN_STORED ? store->project
							       : NULL;
	if (is_rollback(download) && !store_has(path))
		return error_set(error, "no previous project is stored");
	if (path && !file_read(path, IMAGE_MAX_FILE_SIZE, &download->bytes, error))
		return false;
	if (!spare_memory_check(4 * download->received_size, 4 * download->received_size, error))
		return false;
	text_append_bytes(&download->bytes, download->received, download->received_size);
	download->image = image_decode(text_string(&download->bytes), download->bytes.length, error);
	if (!download->image)
		return path && error_prefix(error, "%s", path);
	download->image->directory = store->directory;
	return true;
}

/* Each task reserves all of its resource's variables, and an FS task twice. The initial values take a further copy. */
static bool fits_memory(const struct image *image, struct error *error)
{
	size_t reserved = 0, used = 0;
	LIST_EACH(resource, image->resources) {
		size_t size = ir_memory_size(resource->module), channels = resource->kind == IMAGE_RESOURCE_FS ? 2 : 1;
		reserved += size * (channels * resource->tasks.count + 1);
		used += size * channels;
	}
	return spare_memory_check(reserved, used, error) || error_prefix(error, "the project's variables");
}

/* On the builder's thread, beside the queue, since compiling may take long. */
static void build(void *context)
{
	struct operation *operation = context;
	struct download *download = download_of(operation);
	const struct device *device = device_of(operation);
	if (download->load)
		download->image = download->load(download->load_context, &operation->error);
	else if (!download->image)
		decode(&device->store, download, &operation->error);
	struct image *image = download->image;
	operation->failed = !image;
	if (!image)
		return;
	if (download->device && !names_equal(download->device, image->device)) {
		operation->failed =
			!error_set(&operation->error, "the project is for the device '%s', but this is '%s'",
				   image->device, download->device);
		image_destroy(image);
		return;
	}
	if (!is_boot(download) && !fits_memory(image, &operation->error)) {
		operation->failed = true;
		image_destroy(image);
		return;
	}
	LIST_EACH(resource, image->resources)
		if (resource->kind == IMAGE_RESOURCE_ST && device->options.overflow)
			resource->wrap = device->options.overflow == DEVICE_OVERFLOW_WRAP;
	struct resource_options options = { device->options.engine, device->store.cache, .retains = true };
	/* The stored project runs even if the host has since lost a processor, a plugin or its C compiler. */
	options.tolerates_missing_cpus = options.tolerates_missing_plugins = download->origin == ORIGIN_STORED;
	if (download->origin == ORIGIN_STORED && options.engine == ENGINE_NATIVE)
		options.engine = ENGINE_AUTO;
	download->next = deployment_create(image, &options, &operation->error);
	operation->failed = !download->next;
}

static void queue_built(void *context)
{
	operation_queue(context);
}

static enum step_result capture_values(struct operation *operation)
{
	retain_change_capture(&download_of(operation)->retained, device_of(operation), operation_deployment(operation));
	return STEP_DONE;
}

/* It is the disk that counts, and not what the daemon once stored there. */
static void look_at_stored_project(const struct device *device, struct download *download)
{
	const struct store *store = &device->store;
	char checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	struct error error;
	struct image *image = store_read_image(store->project, &error);
	if (image) {
		image_checksum(image, checksum);
		download->result.is_unchanged =
			download->result.is_left_running && strcmp(checksum, download->next->checksum) == 0;
		download->has_other_files = !image_has_files_of(image, download->next->image);
		image_destroy(image);
	} else if (store_has(store->project) || store_has(store->previous) || device->is_stored) {
		error_set(&download->store_warning, "the stored project is lost, so no rollback returns to it: %s",
			  error.message);
	}
}

static enum step_result predict(struct operation *operation)
{
	struct download *download = download_of(operation);
	const struct device *device = device_of(operation);
	if (!download->load)
		look_at_stored_project(device, download);
	return step_from(
		retain_change_predict(&download->retained, &device->store, &operation->arena, &operation->error));
}

static void list_sections(const struct application *old, const struct application *next, bool keeps_unchanged,
			  struct change_list *changes, struct arena *arena)
{
	struct name_map names = { 0 };
	for (uint32_t index = 0; index < next->section_count; index++) {
		char *name = arena_copy_text(arena, next->image->sections.items[index].name);
		name_map_put(&names, arena, name, name);
		if (keeps_unchanged && application_shares_section(next, index, old))
			LIST_PUSH(arena, changes->kept, name);
		else
			LIST_PUSH(arena, changes->initialised, name);
	}
	for (uint32_t index = 0; old && index < old->section_count; index++)
		if (!name_map_get(&names, old->image->sections.items[index].name))
			LIST_PUSH(arena, changes->dropped,
				  arena_copy_text(arena, old->image->sections.items[index].name));
}

static enum step_result plan(struct operation *operation)
{
	struct download *download = download_of(operation);
	const struct deployment *running = operation_deployment(operation);
	list_sections(running ? running->application : NULL, download->next->application, download->options.online,
		      &download->result.sections, &operation->arena);
	return step_from(!download->options.online ||
			 online_prepare(device_of(operation), download->next, is_rollback(download), &download->plan,
					&operation->error) ||
			 error_prefix(&operation->error, "no online change is possible"));
}

static enum step_result try_variables(struct operation *operation)
{
	if (download_of(operation)->options.dry_run)
		online_try(operation, &download_of(operation)->plan);
	return STEP_DONE;
}

static enum step_result list_variables(struct operation *operation)
{
	struct download *download = download_of(operation);
	if (!download->options.dry_run && !download->plan.old)
		return STEP_DONE;
	online_list_changes(&download->plan, &operation->arena);
	download->result.variables = &download->plan.variables;
	return STEP_DONE;
}

static enum step_result end_dry_run(struct operation *operation)
{
	return download_of(operation)->options.dry_run ? STEP_LAST : STEP_DONE;
}

static enum step_result install(struct operation *operation)
{
	struct download *download = download_of(operation);
	if (download->load)
		return STEP_DONE;
	if (download->result.is_unchanged)
		return step_from(!download->has_other_files || is_rollback(download) ||
				 store_refresh(&device_of(operation)->store, download->bytes.bytes,
					       download->bytes.length, &operation->error));
	download->is_installed = store_install(&device_of(operation)->store, download->bytes.bytes,
					       download->bytes.length, &operation->error);
	return step_from(download->is_installed);
}

/* The swap may take a while. But a further save of the old project would overwrite what a rollback brings back. */
static enum step_result save_until_swap(struct operation *operation)
{
	return is_rollback(download_of(operation)) ? STEP_DONE : step_resume_saving(operation);
}

/* The values have moved on since they were first looked at. */
static enum step_result keep_values(struct operation *operation)
{
	struct download *download = download_of(operation);
	const struct store *store = &device_of(operation)->store;
	struct error *error = &operation->error;
	if (!retain_change_predict(&download->retained, store, &operation->arena, error) ||
	    !retain_change_keep_copies(&download->retained, store, &operation->arena, error))
		return STEP_FAILED;
	return step_from(!download->is_installed || (store_keep_values(store, error) &&
						     (!is_rollback(download) || store_recall_values(store, error))));
}

static enum step_result load(struct operation *operation)
{
	return step_from(retain_change_load(&download_of(operation)->retained, &operation->error));
}

static enum step_result read_values_at_boot(struct operation *operation)
{
	struct download *download = download_of(operation);
	const struct device *device = device_of(operation);
	APPLICATION_EACH_RESOURCE(resource, download->next->application) {
		struct loading *loading = &download->retained.loadings[resource->image->kind];
		if (download->origin == ORIGIN_COMMAND_LINE && device_hides_stored_project(device))
			loading->mode = LOAD_BESIDE_STORED;
		if (resource->retained_items.items.count)
			loading_prepare_start(loading, &device->store, resource, &operation->arena);
	}
	return STEP_DONE;
}

static enum step_result switch_sections(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct device *device = device_of(operation);
	struct application *next = download->next->application;
	if (device->deployment)
		host_stop_sections(&device->host, device->deployment->application,
				   download->options.online ? next : NULL);
	if (download->options.online)
		return step_from(host_start_changed_sections(&device->host, next, &operation->error));
	return step_from(
		host_start_sections(&device->host, next, download->origin == ORIGIN_STORED ? NULL : &operation->error));
}

static enum step_result adopt(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct device *device = device_of(operation);
	task_reports_clear(&device->diagnostics, device->deployment, ALL_KINDS);
	diagnostics_clear_system(&device->diagnostics, SYSTEM_PROJECT_UNUSABLE, "");
	device_adopt(device, download->next);
	download->next = NULL;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		retain_saver_accept(&device->retain, kind, &download->retained.loadings[kind],
				    download->origin == ORIGIN_STORED);
	return STEP_DONE;
}

static enum step_result swap(struct operation *operation)
{
	struct download *download = download_of(operation);
	enum step_result result = online_swap(operation, download->next, &download->plan);
	if (result != STEP_DONE)
		return result;
	download->next = NULL;
	retain_change_capture(&download->retained, device_of(operation), download->plan.old);
	return step_pause_saving(operation);
}

/* The old program has run on until the swap, and only now is it certain what has fitted. It is too late to fail. */
static enum step_result keep_last_values(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct retain_change *retained = &download->retained;
	const struct store *store = &device_of(operation)->store;
	struct error error;
	retained->keeps_values = false;
	if ((retained->outcome.copies.count || online_converts(&download->plan)) &&
	    !(retain_change_predict(retained, store, &operation->arena, &error) &&
	      retain_change_keep_copies(retained, store, &operation->arena, &error)))
		LIST_PUSH(&operation->arena, retained->outcome.warnings,
			  arena_copy_text(&operation->arena, error.message));
	return STEP_DONE;
}

static enum step_result confirm(struct operation *operation)
{
	const struct download *download = download_of(operation);
	if (!download->is_installed)
		return STEP_DONE;
	store_confirm(&device_of(operation)->store);
	retain_change_remove_unused(&download->retained, &device_of(operation)->store);
	return STEP_DONE;
}

static enum step_result restore_sections(struct operation *operation)
{
	struct device *device = device_of(operation);
	if (download_of(operation)->next)
		host_stop_sections(&device->host, download_of(operation)->next->application, NULL);
	if (device->deployment)
		host_start_sections(&device->host, device->deployment->application, NULL);
	return STEP_DONE;
}

static enum step_result revert(struct operation *operation)
{
	if (download_of(operation)->is_installed)
		store_revert(&device_of(operation)->store, &operation->error);
	return STEP_DONE;
}

static void log_download(struct device *device, const struct download *download, const struct error *error)
{
	const struct download_result *result = &download->result;
	const char *what = is_rollback(download) ? "rollback" : download->options.online ? "online change" : "download";
	if (download->origin == ORIGIN_STORED && error && !device->operations.closed)
		diagnostics_raise_system(&device->diagnostics, SYSTEM_PROJECT_UNUSABLE, "",
					 "the stored project cannot run: %s", error->message);
	if (is_boot(download) || download->options.dry_run)
		return;
	for (int kind = 0;
	     !error && (download->options.online || result->is_left_running) && kind < IMAGE_RESOURCE_KIND_COUNT;
	     kind++)
		loading_log(&download->retained.loadings[kind], &device->diagnostics, kind);
	if (!error && *download->store_warning.message)
		diagnostics_note(&device->diagnostics, NOTE_DOWNLOAD, "", "%s", download->store_warning.message);
	if (error)
		diagnostics_note(&device->diagnostics, NOTE_DOWNLOAD_FAILED, "", "%s failed: %s", what, error->message);
	else if (download->is_installed || (download->load && !result->is_left_running))
		diagnostics_note(&device->diagnostics,
				 is_rollback(download)      ? NOTE_ROLLBACK
				 : download->options.online ? NOTE_ONLINE_CHANGE
							    : NOTE_DOWNLOAD,
				 "", "%s of project '%s', checksum %.12s", what, result->project, result->checksum);
}

static void conclude(void *context, const struct error *error, UNUSED const void *result)
{
	struct operation *operation = context;
	struct download *download = download_of(operation);
	struct device *device = device_of(operation);
	device->is_downloading = false;
	if (!error && (download->is_installed || download->result.is_unchanged || download->origin == ORIGIN_STORED) &&
	    !download->load)
		device->is_stored = true;
	if (!error && download->load && !download->options.dry_run && !download->result.is_left_running)
		device->is_stored = false;
	log_download(device, download, error);
	download->result.retained = download->retained.outcome;
	if (*download->store_warning.message)
		LIST_PUSH(&operation->arena, download->result.retained.warnings, download->store_warning.message);
	download->completion.done(download->completion.context, download->origin == ORIGIN_STORED ? NULL : error,
				  &download->result);
	retain_change_release(&download->retained);
	online_release(&download->plan);
	device_discard(device, download->plan.old);
	device_discard(device, download->next);
	text_release(&download->bytes);
}

/* clang-format off */
#define PREDICT_STEPS { capture_values }, { predict, STEP_USES_DISK }
#define KEEP_STEPS SAVE_STEPS, { step_check_retained }, { capture_values }, { keep_values, STEP_USES_DISK }
#define REVERT_STEP { revert, STEP_UNDOES | STEP_USES_DISK }
#define UNDO_STEPS { restore_sections, STEP_UNDOES }, REVERT_STEP

static const struct step boot_steps[] = {
	{ read_values_at_boot, STEP_USES_DISK }, { load, STEP_BLOCKS }, { switch_sections }, { adopt }, { step_resume_tasks },
	UNDO_STEPS, { 0 } };
static const struct step left_running_steps[] = {
	PREDICT_STEPS, { end_dry_run }, { install, STEP_USES_DISK }, { step_pause_saving }, KEEP_STEPS,
	{ confirm, STEP_USES_DISK }, REVERT_STEP, { step_resume_saving, STEP_EVEN_IF_FAILED }, { 0 } };
static const struct step offline_steps[] = {
	PREDICT_STEPS, { plan, STEP_BLOCKS }, { end_dry_run }, { install, STEP_USES_DISK }, { step_stop_tasks },
	FORCING_END_STEPS, KEEP_STEPS, { load, STEP_BLOCKS }, { switch_sections }, { adopt }, UNDO_STEPS,
	{ step_resume_tasks, STEP_EVEN_IF_FAILED }, SAVE_STEPS, { confirm, STEP_USES_DISK }, { 0 } };
static const struct step online_steps[] = {
	PREDICT_STEPS, { plan, STEP_BLOCKS }, { try_variables }, { list_variables, STEP_BLOCKS }, { end_dry_run },
	{ install, STEP_USES_DISK }, { step_pause_saving }, KEEP_STEPS, { save_until_swap }, { load, STEP_BLOCKS },
	{ switch_sections }, { swap }, AWAIT_SAVE_STEP, { keep_last_values, STEP_USES_DISK }, UNDO_STEPS,
	{ step_resume_saving, STEP_EVEN_IF_FAILED }, SAVE_STEPS, { confirm, STEP_USES_DISK },
	{ list_variables, STEP_BLOCKS }, { 0 } };
/* clang-format on */

/* Chooses the steps. */
static enum step_result compare(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct download_result *result = &download->result;
	const struct download_options *options = &download->options;
	struct device *device = device_of(operation);
	result->project = arena_copy_text(&operation->arena, download->next->image->project);
	result->checksum = arena_copy_text(&operation->arena, download->next->checksum);
	result->is_left_running = device->deployment && strcmp(device->deployment->checksum, result->checksum) == 0;
	result->is_unchanged = result->is_left_running && download->load;
	download->retained = (struct retain_change){ download->next,
						     is_rollback(download) ? "rollback"
						     : download->load      ? "reload"
									   : "download",
						     is_rollback(download),
						     download->load,
						     options->online && !result->is_left_running,
						     options->keep_values };
	if (result->is_left_running)
		return download->load ? STEP_LAST : operation_go_on_with(operation, left_running_steps);
	if (options->online && !online_is_possible(device, download->next, &operation->error))
		return step_from(error_prefix(&operation->error, "no online change is possible"));
	return operation_go_on_with(operation, is_boot(download) ? boot_steps
					       : options->online ? online_steps
								 : offline_steps);
}

static void begin(struct device *device, const struct download *wanted)
{
	static const struct step first_steps[] = { { compare }, { 0 } };
	if (device->is_downloading || device->is_naming) {
		struct error error;
		error_set(&error, "%s is under way", device->is_naming ? "a naming" : "another download");
		wanted->completion.done(wanted->completion.context, &error, NULL);
		return;
	}
	struct operation *operation =
		device_operation(device, first_steps, sizeof(struct download), (struct completion){ conclude });
	operation->completion.context = operation;
	*download_of(operation) = *wanted;
	bool is_temporary = wanted->origin == ORIGIN_COMMAND_LINE || wanted->origin == ORIGIN_RELOAD;
	const char *name = is_temporary ? device->options.name : device_given_name(device);
	download_of(operation)->device = name ? arena_copy_text(&operation->arena, name) : NULL;
	device->is_downloading = true;
	worker_submit(device->builder, build, queue_built, operation);
}

void download_request(struct device *device, const void *bytes, size_t size, struct download_options options,
		      struct completion completion)
{
	begin(device,
	      &(struct download){ ORIGIN_DOWNLOAD, options, completion, .received = bytes, .received_size = size });
}

void download_roll_back(struct device *device, struct download_options options, struct completion completion)
{
	begin(device, &(struct download){ ORIGIN_PREVIOUS, options, completion });
}

void download_reload(struct device *device, download_loader *loader, void *context, struct download_options options,
		     struct completion completion)
{
	options.online = true;
	begin(device,
	      &(struct download){ ORIGIN_RELOAD, options, completion, .load = loader, .load_context = context });
}

void download_boot(struct device *device, struct image *image, struct completion completion)
{
	if (image || store_has(device->store.project) || store_has(device->store.previous))
		begin(device, &(struct download){ image ? ORIGIN_COMMAND_LINE : ORIGIN_STORED, .completion = completion,
						  .image = image });
	else
		completion.done(completion.context, NULL, NULL);
}
