#include "pss4kctl/plant/group_commands.h"

#include <string.h>

#include "base/log.h"
#include "base/names.h"
#include "image/format.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/device_group.h"

struct state_change {
	struct device_group group; /* first, so that a member leads to it */
	const char *mode, *resource;
};

static void show_results(const json_t *answer)
{
	struct table table = { 0 };
	table_head(&table, (const char *const[]){ "DEVICE", "HOST", "RESULT", NULL });
	FIELD_EACH(device, answer, "devices") {
		const char *error = json_field_text(device, "error"), *result = json_field_text(device, "result");
		enum style style = *error ? STYLE_RED : strcmp(result, "skipped") == 0 ? STYLE_YELLOW : STYLE_GREEN;
		table_row(&table);
		table_cell(&table, STYLE_BOLD, "%s", json_field_text(device, "device"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(device, "host"));
		size_t lost = json_array_size(json_object_get(device, "retained_lost"));
		if (lost)
			table_cell(&table, STYLE_YELLOW, "%s; retained values lost: %zu", result, lost);
		else
			table_cell(&table, style, "%s%s%s", result, *error ? ": " : "", error);
	}
	table_print(&table, "");
	FIELD_EACH(device, answer, "devices") {
		const char *name = json_field_text(device, "device");
		FIELD_EACH(loss, device, "retained_losses")
			output_line(STYLE_PLAIN, "%s: %s: %s", name, json_field_text(loss, "path"),
				    json_field_text(loss, "cause"));
		FIELD_EACH(copy, device, "retained_copies")
			output_line(STYLE_PLAIN, "%s: the old retained values are kept as %s", name,
				    json_string_value(copy));
		FIELD_EACH(warning, device, "warnings")
			output_line(STYLE_YELLOW, "%s: %s", name, json_string_value(warning));
	}
}

static enum exit_code report_results(const struct device_group *group)
{
	json_t *answer = json_pack("{so so}", "project", json_word(group->directory.project), "devices",
				   device_group_results(group));
	answer_show(group->invocation, answer, show_results);
	return device_group_exit_code(group);
}

/* Half a plant in a new state is seldom wanted, so one device's failure holds the others back. */
static void skip_all_after_failure(struct device_group *group)
{
	if (device_group_exit_code(group) == EXIT_DONE || invocation_option(group->invocation, "partial"))
		return;
	bool has_held = false;
	LIST_EACH(member, group->members)
		if (!member->result) {
			member->result = "skipped";
			has_held = true;
		}
	if (has_held)
		log_message(LOG_LEVEL_ERROR,
			    "no device was changed, since not all are ready; --partial goes on with those "
			    "that are");
}

static enum exit_code upload(struct member *member, bool dry_run)
{
	const struct invocation *invocation = member->group->invocation;
	json_t *answer = NULL;
	enum exit_code code = client_upload(&member->client, "download", &member->image,
					    invocation_option(invocation, "online"), dry_run, &answer);
	if (json_field_flag(answer, "unchanged") && (!dry_run || invocation_option(invocation, "dry-run")))
		member->result = "unchanged";
	json_decref(member->answer);
	member->answer = answer;
	return code;
}

static enum exit_code try_image(struct member *member)
{
	enum exit_code code = member_check_identity(member);
	if (code == EXIT_DONE)
		code = upload(member, true);
	if (!member->result && invocation_option(member->group->invocation, "dry-run"))
		member->result = "ready";
	return code;
}

static enum exit_code send_image(struct member *member)
{
	enum exit_code code = upload(member, false);
	if (!member->result)
		member->result = "downloaded";
	return code;
}

static enum exit_code download_images(const struct invocation *invocation, const struct project_devices *devices)
{
	struct device_group group;
	enum exit_code code =
		device_group_open(&group, invocation, invocation->arguments.items, invocation->arguments.count);
	if (code == EXIT_DONE) {
		LIST_EACH(member, group.members)
			LIST_EACH(image, devices->images)
				if (names_equal((*image)->device, member->name))
					image_encode(*image, &member->image);
		device_group_run(&group, try_image, "ready");
		skip_all_after_failure(&group);
		device_group_run(&group, send_image, "downloaded");
		code = report_results(&group);
	}
	device_group_close(&group);
	return code;
}

enum exit_code group_download(const struct invocation *invocation)
{
	struct project_options options = { 0 };
	struct project_devices devices = { 0 };
	struct report report = { 0 };
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	bool is_built =
		project_load_all(invocation->arguments.items, invocation->arguments.count, &options, &devices, &report);
	offline_show(&report);
	enum exit_code code = is_built ? download_images(invocation, &devices) : EXIT_REFUSED;
	project_devices_release(&devices);
	return code;
}

static bool is_command(const struct member *member, const char *name)
{
	return strcmp(member->invocation.command->name, name) == 0;
}

static enum exit_code check_project(struct member *member)
{
	const struct state_change *state_change = (const struct state_change *)member->group;
	enum exit_code code = member_check_identity(member);
	if (code != EXIT_DONE)
		return code;
	const json_t *resources = json_object_get(member->status, "resources");
	const char *project = json_field_text(json_object_get(member->status, "project"), "name");
	bool erases = state_change->mode && strcmp(state_change->mode, "original") == 0;
	if (*project && !names_equal(project, state_change->group.directory.project))
		return member_refuse(member, "it runs the project '%s'", project);
	if (!*project && !erases && !is_command(member, "stop"))
		return member_refuse(member, "it has no project; 'download' one");
	if (!is_command(member, "reset") &&
	    (state_change->resource ? !json_object_get(resources, state_change->resource)
				    : !json_object_size(resources)))
		member->result = "no resource";
	return EXIT_DONE;
}

static enum exit_code send_state_change(struct member *member)
{
	const struct state_change *state_change = (const struct state_change *)member->group;
	member->result = is_command(member, "stop") ? "stopped" : is_command(member, "start") ? "started" : "reset";
	return client_call(&member->client, member->invocation.command->name,
			   json_pack("{ss* ss*}", "mode", state_change->mode, "resource", state_change->resource),
			   &member->answer);
}

/* A stop waits for no other device. */
static enum exit_code stop_at_once(struct member *member)
{
	enum exit_code code = check_project(member);
	return code == EXIT_DONE && !member->result ? send_state_change(member) : code;
}

enum exit_code group_change_state(const struct invocation *invocation, const char *mode, const char *resource)
{
	struct state_change state_change = { .mode = mode, .resource = resource };
	const char *path = invocation_option(invocation, "all");
	enum exit_code code = device_group_open(&state_change.group, invocation, &path, 1);
	if (code == EXIT_DONE && strcmp(invocation->command->name, "stop") == 0) {
		device_group_run(&state_change.group, stop_at_once, "stopped");
	} else if (code == EXIT_DONE) {
		device_group_run(&state_change.group, check_project, "ready");
		skip_all_after_failure(&state_change.group);
		device_group_run(&state_change.group, send_state_change, "done");
	}
	if (code == EXIT_DONE)
		code = report_results(&state_change.group);
	device_group_close(&state_change.group);
	return code;
}
