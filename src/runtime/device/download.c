#include "runtime/device/download.h"

#include <string.h>

#include "base/durable.h"
#include "base/file.h"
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
	const char *device; /* that the image must be for; NULL for any */
	struct image *image;
	download_loader *load;
	void *load_context;
	struct deployment *next; /* until the device has adopted it */
	bool is_installed;
	struct loading loadings[IMAGE_RESOURCE_KIND_COUNT];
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
	download->image = image_decode(text_string(&download->bytes), download->bytes.length, error);
	if (!download->image)
		return path && error_prefix(error, "%s", path);
	download->image->directory = store->directory;
	return true;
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
	LIST_EACH(resource, image->resources)
		if (resource->kind == IMAGE_RESOURCE_ST && device->options.overflow)
			resource->wrap = device->options.overflow == DEVICE_OVERFLOW_WRAP;
	struct resource_options options = { device->options.engine, device->store.cache, .retains = true };
	download->next = deployment_create(image, &options, &operation->error);
	operation->failed = !download->next;
}

static void queue_built(void *context)
{
	operation_queue(context);
}

static enum step_result compare(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct device *device = device_of(operation);
	download->result.project = arena_copy_text(&operation->arena, download->next->image->project);
	download->result.checksum = arena_copy_text(&operation->arena, download->next->checksum);
	download->result.is_unchanged =
		device->deployment && strcmp(device->deployment->checksum, download->next->checksum) == 0;
	if (download->result.is_unchanged)
		return device->is_stored || download->options.dry_run || download->load ? STEP_LAST : STEP_DONE;
	if (download->options.online && !online_is_possible(device, download->next, &operation->error))
		return step_from(error_prefix(&operation->error, "no online change is possible"));
	return STEP_DONE;
}

static void list_lost_values(struct application *old, struct application *next, struct download_result *result,
			     struct arena *arena)
{
	APPLICATION_EACH_RESOURCE(resource, old) {
		const struct resource *successor = application_resource(next, resource->image->kind);
		LIST_EACH(item, resource->retained_items.items)
			if (!(item->flags & IR_FIELD_HIDDEN) &&
			    !(successor && catalog_match(&successor->retained_items, item)))
				LIST_PUSH(arena, result->retained_lost, arena_copy_text(arena, item->path));
	}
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
	struct download_result *result = &download->result;
	const struct deployment *running = operation_deployment(operation);
	struct application *old = running ? running->application : NULL, *next = download->next->application;
	if (result->is_unchanged)
		return STEP_DONE;
	if (old)
		list_lost_values(old, next, result, &operation->arena);
	list_sections(old, next, download->options.online, &result->sections, &operation->arena);
	if (download->options.online) {
		result->variables = &download->plan.variables;
		if (!online_prepare(device_of(operation), download->next, &download->plan, &operation->arena,
				    &operation->error))
			return step_from(error_prefix(&operation->error, "no online change is possible"));
	}
	return download->options.dry_run ? STEP_LAST : STEP_DONE;
}

static enum step_result install(struct operation *operation)
{
	struct download *download = download_of(operation);
	const struct store *store = &device_of(operation)->store;
	if (download->load) {
		APPLICATION_EACH_RESOURCE(resource, download->next->application)
			if (store_has(store->project))
				retain_keep_foreign(store, download->next, resource);
		return STEP_DONE;
	}
	if (!store_install(store, download->bytes.bytes, download->bytes.length, &operation->error))
		return STEP_FAILED;
	download->is_installed = true;
	if (!download->result.is_unchanged)
		return STEP_DONE;
	store_confirm(store);
	return STEP_LAST;
}

/*
 * An online change goes on running, so it saves only if values are about to be left behind or brought back.
 * A further save of the old project would overwrite those that a rollback brings back.
 */
static enum step_result flush_if_needed(struct operation *operation)
{
	const struct download *download = download_of(operation);
	retain_saver_pause(&device_of(operation)->retain, operation, is_rollback(download));
	return is_rollback(download) || download->result.retained_lost.count
		       ? retain_saver_flush(&device_of(operation)->retain, operation)
		       : STEP_DONE;
}

static enum step_result resume_saving(struct operation *operation)
{
	retain_saver_pause(&device_of(operation)->retain, operation, false);
	return STEP_DONE;
}

static enum step_result keep_values(struct operation *operation)
{
	const struct download *download = download_of(operation);
	const struct store *store = &device_of(operation)->store;
	return step_from(!download->is_installed ||
			 (store_keep_values(store, &operation->error) &&
			  (!is_rollback(download) || store_recall_values(store, &operation->error))));
}

static enum step_result load(struct operation *operation)
{
	struct download *download = download_of(operation);
	struct device *device = device_of(operation);
	enum load_mode mode = download->origin == ORIGIN_COMMAND_LINE && device_hides_stored_project(device)
				      ? LOAD_BESIDE_STORED
				      : LOAD_WARM;
	if (download->options.online && !is_rollback(download))
		return STEP_DONE;
	APPLICATION_EACH_RESOURCE(resource, download->next->application)
		if (!retain_load(&device->store, download->next, resource, mode,
				 &download->loadings[resource->image->kind], &operation->error))
			return STEP_FAILED;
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
		retain_saver_accept(&device->retain, kind, &download->loadings[kind]);
	return STEP_DONE;
}

static enum step_result swap(struct operation *operation)
{
	struct download *download = download_of(operation);
	enum step_result result = online_swap(operation, download->next, &download->plan);
	if (result == STEP_DONE)
		download->next = NULL;
	return result;
}

/* Values of variables that are gone are deleted, and a project without any never writes the file. */
static enum step_result confirm(struct operation *operation)
{
	const struct device *device = device_of(operation);
	if (download_of(operation)->load)
		return STEP_DONE;
	store_confirm(&device->store);
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (snapshot_is_empty(&device->deployment->snapshots[kind]))
			durable_remove(device->store.retained[kind], NULL);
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
	if (error)
		diagnostics_note(&device->diagnostics, NOTE_DOWNLOAD_FAILED, "", "%s failed: %s", what, error->message);
	else if (download->is_installed || (download->load && !result->is_unchanged))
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
	if (!error && (download->is_installed || download->origin == ORIGIN_STORED))
		device->is_stored = true;
	if (!error && download->load && !download->options.dry_run && !download->result.is_unchanged)
		device->is_stored = false;
	log_download(device, download, error);
	download->completion.done(download->completion.context, download->origin == ORIGIN_STORED ? NULL : error,
				  &download->result);
	online_release(&download->plan);
	device_discard(device, download->next);
	text_release(&download->bytes);
}

/* clang-format off */
#define UNDO_STEPS { restore_sections, STEP_UNDOES }, { revert, STEP_UNDOES | STEP_BLOCKS }

static const struct step boot_steps[] = {
	{ compare }, { load, STEP_BLOCKS }, { switch_sections }, { adopt }, { step_resume_tasks }, UNDO_STEPS, { 0 } };
static const struct step offline_steps[] = {
	{ compare }, { plan, STEP_BLOCKS }, { install, STEP_BLOCKS }, { step_stop_tasks }, FORCING_END_STEPS,
	{ step_flush_retained }, { step_await_retained }, { step_check_retained }, { keep_values, STEP_BLOCKS }, { load, STEP_BLOCKS },
	{ switch_sections }, { adopt }, UNDO_STEPS, { step_resume_tasks, STEP_EVEN_IF_FAILED },
	{ confirm, STEP_BLOCKS }, { 0 } };
static const struct step online_steps[] = {
	{ compare }, { plan, STEP_BLOCKS }, { install, STEP_BLOCKS }, { flush_if_needed }, { step_await_retained },
	{ step_check_retained }, { keep_values, STEP_BLOCKS }, { load, STEP_BLOCKS }, { switch_sections }, { swap },
	{ step_await_retained }, { confirm, STEP_BLOCKS }, UNDO_STEPS, { resume_saving, STEP_EVEN_IF_FAILED }, { 0 } };
/* clang-format on */

static void begin(struct device *device, const struct download *wanted)
{
	if (device->is_downloading || device->is_naming) {
		struct error error;
		error_set(&error, "%s is under way", device->is_naming ? "a naming" : "another download");
		struct text bytes = wanted->bytes;
		text_release(&bytes);
		wanted->completion.done(wanted->completion.context, &error, NULL);
		return;
	}
	const struct step *steps = is_boot(wanted) ? boot_steps : wanted->options.online ? online_steps : offline_steps;
	struct operation *operation =
		device_operation(device, steps, sizeof(struct download), (struct completion){ conclude });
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
	struct download download = { ORIGIN_DOWNLOAD, options, completion };
	text_append_bytes(&download.bytes, bytes, size);
	begin(device, &download);
}

void download_roll_back(struct device *device, struct download_options options, struct completion completion)
{
	begin(device, &(struct download){ ORIGIN_PREVIOUS, options, completion });
}

void download_reload(struct device *device, download_loader *loader, void *context, bool dry_run,
		     struct completion completion)
{
	begin(device, &(struct download){
			      ORIGIN_RELOAD, { true, dry_run }, completion, .load = loader, .load_context = context });
}

void download_boot(struct device *device, struct image *image, struct completion completion)
{
	if (image || store_has(device->store.project))
		begin(device, &(struct download){ image ? ORIGIN_COMMAND_LINE : ORIGIN_STORED, .completion = completion,
						  .image = image });
	else
		completion.done(completion.context, NULL, NULL);
}
