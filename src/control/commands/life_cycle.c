/* The commands that change a device's state or its project. */
#include <stdlib.h>

#include "control/commands/commands.h"
#include "runtime/device/download.h"
#include "runtime/device/transition.h"

static void reply_transition(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct transition_result *transition = result;
	if (request_refuse(request, error))
		return;
	json_t *copies = transition && transition->copies.count
				 ? json_texts(transition->copies.items, transition->copies.count)
				 : NULL;
	request->reply(request, API_DONE, json_pack("{so*}", "retained_copies", copies));
}

static void run_transition(struct request *request, enum transition transition)
{
	unsigned kinds = ALL_KINDS;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (request_text_is(request, "resource", image_resource_name(kind)))
			kinds = 1U << kind;
	transition_request(request->device, transition, kinds, (struct completion){ reply_transition, request });
}

void command_stop(struct request *request)
{
	run_transition(request, TRANSITION_STOP);
}

void command_start(struct request *request)
{
	run_transition(request, TRANSITION_START);
}

void command_step(struct request *request)
{
	run_transition(request, TRANSITION_STEP);
}

void command_restart(struct request *request)
{
	run_transition(request,
		       request_text_is(request, "mode", "warm") ? TRANSITION_RESTART_WARM : TRANSITION_RESTART_COLD);
}

void command_reset(struct request *request)
{
	if (request_text_is(request, "mode", "original"))
		run_transition(request, TRANSITION_RESET_ORIGINAL);
	else
		run_transition(request, request_text_is(request, "mode", "warm") ? TRANSITION_RESET_WARM
										 : TRANSITION_RESET_COLD);
}

/* An online change lists every variable, so a worker makes that part of the answer, from a copy. */
struct variables_reply {
	struct request *request;
	json_t *answer;
	struct arena arena;
	struct change_list variables;
};

static json_t *fates_json(const struct change_list *changes)
{
	return json_pack("{so so so}", "kept", json_texts(changes->kept.items, changes->kept.count), "initialised",
			 json_texts(changes->initialised.items, changes->initialised.count), "dropped",
			 json_texts(changes->dropped.items, changes->dropped.count));
}

static const char **copy_texts(struct arena *arena, const char *const *texts, uint32_t count)
{
	const char **copies = ARENA_ARRAY(arena, const char *, count);
	for (uint32_t index = 0; index < count; index++)
		copies[index] = arena_copy_text(arena, texts[index]);
	return copies;
}

static void add_variables(void *context)
{
	struct variables_reply *reply = context;
	json_object_set_new(reply->answer, "variables", fates_json(&reply->variables));
	arena_release(&reply->arena);
}

static void send_variables(void *context)
{
	struct variables_reply *reply = context;
	reply->request->reply(reply->request, API_DONE, reply->answer);
	free(reply);
}

static void reply_with_variables(struct request *request, json_t *answer, const struct change_list *variables)
{
	struct variables_reply *reply =
		memory_copy(&(struct variables_reply){ request, answer, .variables = *variables }, sizeof(*reply));
	struct change_list *copy = &reply->variables;
	copy->kept.items = copy_texts(&reply->arena, copy->kept.items, copy->kept.count);
	copy->initialised.items = copy_texts(&reply->arena, copy->initialised.items, copy->initialised.count);
	copy->dropped.items = copy_texts(&reply->arena, copy->dropped.items, copy->dropped.count);
	lazy_worker_submit(&request->control->worker, add_variables, send_variables, reply);
}

static void add_losses(json_t *answer, const struct value_losses *losses)
{
	json_t *paths = json_array(), *details = json_array();
	LIST_EACH(loss, losses->list) {
		json_array_append_new(paths, json_text(loss->path));
		json_array_append_new(
			details, json_pack("{so so}", "path", json_text(loss->path), "cause", json_text(loss->cause)));
	}
	json_object_set_new(answer, "retained_lost", paths);
	json_object_set_new(answer, "retained_losses", details);
}

static void reply_download(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct download_result *download = result;
	if (request_refuse(request, error))
		return;
	const struct retain_outcome *retained = &download->retained;
	json_t *answer = json_pack("{so ss sb sb so so so}", "project", json_text(download->project), "checksum",
				   download->checksum, "unchanged", download->is_unchanged, "left_running",
				   download->is_left_running, "sections", fates_json(&download->sections),
				   "retained_copies", json_texts(retained->copies.items, retained->copies.count),
				   "warnings", json_texts(retained->warnings.items, retained->warnings.count));
	add_losses(answer, &retained->losses);
	if (download->variables)
		reply_with_variables(request, answer, download->variables);
	else
		request->reply(request, API_DONE, answer);
}

static struct download_options options_of(const struct request *request)
{
	return (struct download_options){ request_flag(request, "online"), request_flag(request, "dry_run"),
					  request_flag(request, "keep_values") };
}

void command_download(struct request *request)
{
	download_request(request->device, request->payload, request->payload_size, options_of(request),
			 (struct completion){ reply_download, request });
}

void command_rollback(struct request *request)
{
	download_roll_back(request->device, options_of(request), (struct completion){ reply_download, request });
}

void command_reload(struct request *request)
{
	const struct control *control = request->control;
	if (control->load_project)
		download_reload(request->device, control->load_project, control->context, options_of(request),
				(struct completion){ reply_download, request });
	else
		request_fail(request, API_REFUSED,
			     "the daemon was given no PROJECT to read again; use 'pss4kctl download --online'");
}

static enum step_result list_copies(struct operation *operation)
{
	operation->result = operation->data;
	return step_from(retain_copies_list(&device_of(operation)->store, &operation->arena, operation->data,
					    &operation->error));
}

static void reply_copies(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct retain_copies *copies = result;
	if (request_refuse(request, error))
		return;
	json_t *list = json_array();
	LIST_EACH(copy, copies->list)
		json_array_append_new(list, json_pack("{ss ss so ss}", "name", copy->name, "resource",
						      image_resource_name(copy->kind), "time", json_time(copy->wall_ns),
						      "cause", copy->cause));
	request->reply(request, API_DONE, json_pack("{so}", "copies", list));
}

void command_retain_copies(struct request *request)
{
	static const struct step steps[] = { { list_copies, STEP_USES_DISK }, { 0 } };
	operation_queue(device_operation(request->device, steps, sizeof(struct retain_copies),
					 (struct completion){ reply_copies, request }));
}

static void reply_restored(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct transition_result *transition = result;
	if (request_refuse(request, error))
		return;
	json_t *answer = json_pack("{sI so}", "restored", (json_int_t)transition->restored.count, "retained_copies",
				   json_texts(transition->copies.items, transition->copies.count));
	add_losses(answer, &transition->restored.losses);
	request->reply(request, API_DONE, answer);
}

void command_retain_restore(struct request *request)
{
	const char *name = request_text(request, "name");
	transition_restore_values(request->device, name ? name : "retain.st",
				  request->payload_size ? request->payload : NULL, request->payload_size,
				  (struct completion){ reply_restored, request });
}
