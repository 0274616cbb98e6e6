/* The commands that change a device's state or its project. */
#include "control/commands/commands.h"
#include "runtime/device/download.h"
#include "runtime/device/transition.h"

static void run_transition(struct request *request, enum transition transition)
{
	unsigned kinds = ALL_KINDS;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (request_text_is(request, "resource", image_resource_name(kind)))
			kinds = 1U << kind;
	transition_request(request->device, transition, kinds, request_completion(request));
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

static json_t *fates_json(const struct change_list *changes)
{
	return json_pack("{so so so}", "kept", json_texts(changes->kept.items, changes->kept.count), "initialised",
			 json_texts(changes->initialised.items, changes->initialised.count), "dropped",
			 json_texts(changes->dropped.items, changes->dropped.count));
}

static void reply_download(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct download_result *download = result;
	if (request_refuse(request, error))
		return;
	json_t *answer = json_pack("{so ss sb so* so so}", "project", json_text(download->project), "checksum",
				   download->checksum, "unchanged", download->is_unchanged, "variables",
				   download->variables ? fates_json(download->variables) : NULL, "sections",
				   fates_json(&download->sections), "retained_lost",
				   json_texts(download->retained_lost.items, download->retained_lost.count));
	request->reply(request, API_DONE, answer);
}

static struct download_options options_of(const struct request *request)
{
	return (struct download_options){ request_flag(request, "online"), request_flag(request, "dry_run") };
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
		download_reload(request->device, control->load_project, control->context,
				request_flag(request, "dry_run"), (struct completion){ reply_download, request });
	else
		request_fail(request, API_REFUSED,
			     "the daemon was given no PROJECT to read again; use 'pss4kctl download --online'");
}
