/* The commands that give a device another project. */
#include <string.h>

#include "image/format.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/fetch.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/group_commands.h"

enum {
	MOST_NAMES_SHOWN = 12
};

static void show_change(const json_t *changes, const char *change, const char *label, enum style style)
{
	size_t count = json_array_size(json_object_get(changes, change));
	if (!count)
		return;
	output(style, "  %-12s %5zu  ", label, count);
	FIELD_EACH(name, changes, change)
		if (name_index < MOST_NAMES_SHOWN)
			output(STYLE_PLAIN, "%s%s", name_index ? ", " : "", json_string_value(name));
	output_line(STYLE_FAINT, "%s", count > MOST_NAMES_SHOWN ? ", ... (--dry-run --json lists all)" : "");
}

static void show_changes(const json_t *changes, const char *title, const char *renewed)
{
	if (json_array_size(json_object_get(changes, "kept")) +
	    json_array_size(json_object_get(changes, "initialised")) +
	    json_array_size(json_object_get(changes, "dropped")))
		output_line(STYLE_BOLD, "%s", title);
	show_change(changes, "kept", "kept", STYLE_GREEN);
	show_change(changes, "initialised", renewed, STYLE_YELLOW);
	show_change(changes, "dropped", "dropped", STYLE_RED);
}

void online_show_losses(const json_t *answer, const char *title)
{
	size_t count = json_array_size(json_object_get(answer, "retained_lost"));
	if (count)
		output_line(STYLE_BOLD, "%s", title);
	show_change(answer, "retained_lost", "lost", STYLE_RED);
	FIELD_EACH(loss, answer, "retained_losses")
		if (loss_index < MOST_NAMES_SHOWN)
			output_line(STYLE_PLAIN, "    %s: %s", json_field_text(loss, "path"),
				    json_field_text(loss, "cause"));
}

void online_show_copies(const json_t *answer)
{
	FIELD_EACH(name, answer, "retained_copies")
		output_line(STYLE_PLAIN,
			    "The old retained values are kept as a dated copy: 'restore %s' brings them back.",
			    json_string_value(name));
}

static void show_plan(const json_t *answer)
{
	show_changes(json_object_get(answer, "variables"), "Variables", "initialised");
	show_changes(json_object_get(answer, "sections"), "Sections", "restarted");
}

static const char *outcome_of(const json_t *answer, const char *done)
{
	if (json_field_flag(answer, "unchanged"))
		return "is unchanged, and was left as it is";
	if (!json_field_flag(answer, "left_running"))
		return done ? done : "would be accepted; nothing was changed";
	if (!done)
		return "is running, but the next start would not find it. It would be stored; nothing was changed";
	return json_array_size(json_object_get(answer, "warnings")) ? "was left running, and is stored anew"
								    : "runs on unchanged, and is now stored";
}

/* `done` says what has become of a project that was taken; it is NULL after a dry run. */
static void show_outcome(const json_t *answer, const char *done)
{
	online_show_losses(
		answer, done ? "These retained values were lost, wholly or in part"
			     : "These retained values would be lost, wholly or in part, and be kept in a dated copy");
	online_show_copies(answer);
	FIELD_EACH(warning, answer, "warnings")
		output_line(STYLE_YELLOW, "Warning: %s", json_string_value(warning));
	output_line(STYLE_PLAIN, "Project '%s' (%.12s) %s.", json_field_text(answer, "project"),
		    json_field_text(answer, "checksum"), outcome_of(answer, done));
}

static void show_dry_run(const json_t *answer)
{
	show_plan(answer);
	show_outcome(answer, NULL);
}

static void show_loaded(const json_t *answer)
{
	const json_t *sections = json_object_get(answer, "sections");
	if (json_array_size(json_object_get(sections, "dropped")))
		output_line(STYLE_BOLD, "Sections removed by the new project");
	show_change(sections, "dropped", "dropped", STYLE_RED);
	show_outcome(answer, "is stored and loaded");
}

static void show_swapped(const json_t *answer)
{
	show_outcome(answer, "has taken over between two cycles, and is stored");
}

static void show_reloaded(const json_t *answer)
{
	show_plan(answer);
	show_outcome(answer, "has taken over between two cycles");
}

static enum exit_code send_once(struct client *client, const char *command, const struct text *image, bool dry_run,
				void (*show)(const json_t *answer))
{
	json_t *answer = NULL;
	enum exit_code code = client_upload(client, command, image, invocation_option(client->invocation, "online"),
					    dry_run, &answer);
	if (answer)
		answer_show(client->invocation, answer, show);
	fflush(stdout);
	return code;
}

/* An online change first says what it will do. */
static enum exit_code send_project(struct client *client, const char *command, const struct text *image)
{
	const struct invocation *invocation = client->invocation;
	if (invocation_option(invocation, "dry-run"))
		return send_once(client, command, image, true, show_dry_run);
	if (!invocation_option(invocation, "online"))
		return send_once(client, command, image, false, show_loaded);
	enum exit_code code = invocation->json ? EXIT_DONE : send_once(client, command, image, true, show_plan);
	return code == EXIT_DONE ? send_once(client, command, image, false, show_swapped) : code;
}

static struct image *load_if_it_has(const struct invocation *invocation, struct project_options options,
				    const char *device)
{
	struct report report = { 0 };
	options.device = device;
	struct image *image = project_load(invocation->arguments.items, invocation->arguments.count, &options, &report);
	if (image)
		offline_show(&report);
	else
		report_release(&report);
	return image;
}

/* Of a project with several devices it takes the one that the daemon is. */
static enum exit_code load_for_device(struct client *client, struct project_options options, struct text *bytes)
{
	json_t *status;
	enum exit_code code = client_call(client, "status", NULL, &status);
	if (code != EXIT_DONE)
		return code;
	struct image *image =
		options.device ? NULL : load_if_it_has(client->invocation, options, json_field_text(status, "device"));
	if (!image)
		image = offline_load(client->invocation, &options);
	json_decref(status);
	if (!image)
		return EXIT_REFUSED;
	image_encode(image, bytes);
	image_destroy(image);
	return EXIT_DONE;
}

enum exit_code online_download(const struct invocation *invocation)
{
	struct project_options options = { 0 };
	if (invocation_option(invocation, "all"))
		return group_download(invocation);
	if (online_lacks_all(invocation) || !offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	options.serve_endpoint = invocation_option(invocation, "modbus");
	options.serve_section = options.serve_endpoint ? "modbus" : NULL;
	struct client client = { invocation };
	struct text image = { 0 };
	enum exit_code code = fetch_is_wanted(invocation) ? fetch_image(invocation, &image)
							  : load_for_device(&client, options, &image);
	if (code == EXIT_DONE)
		code = send_project(&client, "download", &image);
	text_release(&image);
	client_close(&client);
	return code;
}

enum exit_code online_reload(const struct invocation *invocation)
{
	bool dry_run = invocation_option(invocation, "dry-run");
	return client_run(invocation, "reload",
			  json_pack("{sb so*}", "dry_run", dry_run, "keep_values",
				    invocation_option(invocation, "keep-values") ? json_true() : NULL),
			  dry_run ? show_dry_run : show_reloaded);
}

enum exit_code online_rollback(const struct invocation *invocation)
{
	struct client client = { invocation };
	enum exit_code code = send_project(&client, "rollback", &(struct text){ 0 });
	client_close(&client);
	return code;
}
