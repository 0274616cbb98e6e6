/* The command `diff`. */
#include <string.h>

#include "base/log.h"
#include "base/names.h"
#include "project/outline/outline.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/backup/commands.h"
#include "pss4kctl/backup/transfer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/online/output.h"

/* One side of the comparison. */
struct side {
	struct arena arena;
	LIST_OF(struct outline) devices;
	bool is_project; /* it has all of its project's devices, as a running device or an image need not */
};

static void release_side(struct side *side)
{
	LIST_EACH(outline, side->devices)
		arena_release(&outline->arena);
	arena_release(&side->arena);
}

static enum exit_code read_device(const struct invocation *invocation, struct side *side)
{
	struct client client = { invocation };
	struct text text = { 0 };
	struct error error;
	enum exit_code code = transfer_fetch(&client, "outline", &text);
	if (code == EXIT_DONE && !outline_parse(LIST_APPEND(&side->arena, side->devices), &text, &error)) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		code = EXIT_REFUSED;
	}
	text_release(&text);
	client_close(&client);
	return code;
}

/* Sources without a project file take the name of the `device` that they are compared with. */
static enum exit_code read_project(const char *path, struct project_options options, const char *device,
				   struct side *side)
{
	struct report report = { 0 };
	struct project_devices devices;
	const char *chosen = options.device;
	options.device = chosen ?: device;
	bool is_read = project_load_all(&path, 1, &options, &devices, &report);
	if (!is_read && options.device != chosen) {
		project_devices_release(&devices);
		report_release(&report);
		options.device = NULL;
		is_read = project_load_all(&path, 1, &options, &devices, &report);
	}
	LIST_EACH(image, devices.images) {
		side->is_project = (*image)->directory;
		outline_make(LIST_APPEND(&side->arena, side->devices), *image);
	}
	project_devices_release(&devices);
	if (is_read)
		report_release(&report);
	else
		offline_show(&report);
	return is_read ? EXIT_DONE : EXIT_REFUSED;
}

static json_t *difference_json(const struct outline_difference *pair)
{
	const struct outline_item *item = pair->after ?: pair->before;
	return json_pack("{ss ss ss so so so}", "resource", item->is_failsafe ? "fs" : "st", "change",
			 !pair->before ? "added"
			 : pair->after ? "changed"
				       : "removed",
			 "kind", item->kind, "name", json_text(item->name), "before",
			 json_text(pair->before ? pair->before->value : NULL), "after",
			 json_text(pair->after ? pair->after->value : NULL));
}

static json_t *checksums_json(const struct outline *outline)
{
	return outline ? json_pack("{so ss ss?}", "project", json_text(outline->project), "checksum", outline->checksum,
				   "fs_checksum", *outline->fs_checksum ? outline->fs_checksum : NULL)
		       : json_null();
}

/* One of the two may be NULL. */
static json_t *compare(const char *device, struct outline *before, struct outline *after)
{
	struct outline_differences differences = { 0 };
	json_t *list = json_array();
	if (before && after)
		outline_compare(before, after, &differences);
	LIST_EACH(pair, differences.list)
		json_array_append_new(list, difference_json(pair));
	return json_pack("{so sb sb so so so}", "device", json_text(device), "equal",
			 before && after && strcmp(before->checksum, after->checksum) == 0, "fs_equal",
			 strcmp(before ? before->fs_checksum : "", after ? after->fs_checksum : "") == 0, "before",
			 checksums_json(before), "after", checksums_json(after), "differences", list);
}

static struct outline *find_device(const struct side *side, const char *name)
{
	LIST_EACH(outline, side->devices)
		if (names_equal(outline->device, name))
			return outline;
	return NULL;
}

/* An image stands for one device, so it does not lack the others. */
static json_t *compare_sides(const struct side *before, const struct side *after)
{
	if (before->devices.count == 1 && after->devices.count == 1)
		return json_pack("[o]",
				 compare(after->devices.items->device, before->devices.items, after->devices.items));
	json_t *devices = json_array();
	LIST_EACH(outline, before->devices) {
		struct outline *other = find_device(after, outline->device);
		if (other || after->is_project)
			json_array_append_new(devices, compare((other ?: outline)->device, outline, other));
	}
	LIST_EACH(outline, after->devices)
		if (!find_device(before, outline->device) && before->is_project)
			json_array_append_new(devices, compare(outline->device, NULL, outline));
	return devices;
}

static void show_difference(const json_t *difference)
{
	const char *change = json_field_text(difference, "change");
	const char *before = json_field_text(difference, "before"), *after = json_field_text(difference, "after");
	output(*change == 'a' ? STYLE_GREEN : *change == 'r' ? STYLE_RED : STYLE_YELLOW, "    %-8s ", change);
	output(STYLE_PLAIN, "%s %s", json_field_text(difference, "kind"), json_field_text(difference, "name"));
	if (*change == 'c')
		output_line(STYLE_FAINT, ": %s => %s", *before ? before : "''", *after ? after : "''");
	else
		output_line(STYLE_FAINT, "%s%s%s", *before || *after ? ": " : "", before, after);
}

static bool show_resource(const json_t *device, const char *resource, const char *title)
{
	bool has_any = false;
	FIELD_EACH(difference, device, "differences") {
		if (strcmp(json_field_text(difference, "resource"), resource) != 0)
			continue;
		if (!has_any && title)
			output_line(STYLE_BOLD, "%s", title);
		has_any = true;
		show_difference(difference);
	}
	return has_any;
}

static void show_device(const json_t *device)
{
	const json_t *before = json_object_get(device, "before"), *after = json_object_get(device, "after");
	const char *fs_before = json_field_text(before, "fs_checksum"),
		   *fs_after = json_field_text(after, "fs_checksum");
	output(STYLE_BOLD, "%s: ", json_field_text(device, "device"));
	if (json_is_null(before) || json_is_null(after)) {
		output_line(STYLE_YELLOW, "the device is %s", json_is_null(before) ? "added" : "removed");
		return;
	}
	if (json_field_flag(device, "equal")) {
		output_line(STYLE_GREEN, "equal, checksum %.12s", json_field_text(after, "checksum"));
		return;
	}
	output_line(STYLE_YELLOW, "different, checksum %.12s => %.12s", json_field_text(before, "checksum"),
		    json_field_text(after, "checksum"));
	if (!json_field_flag(device, "fs_equal"))
		output_line(STYLE_RED, "  FS: changed, checksum %.12s => %.12s; validate the safety functions again",
			    *fs_before ? fs_before : "none", *fs_after ? fs_after : "none");
	else if (*fs_after)
		output_line(STYLE_GREEN, "  FS: same checksum, %.12s", fs_after);
	show_resource(device, "fs", NULL);
	if (!show_resource(device, "st", "  ST: changed"))
		output_line(STYLE_GREEN, "  ST: unchanged");
}

static void show_comparison(const json_t *answer)
{
	FIELD_EACH(device, answer, "devices")
		show_device(device);
}

static enum exit_code give_result(const struct invocation *invocation, json_t *devices)
{
	bool is_equal = json_array_size(devices);
	for (size_t index = 0; index < json_array_size(devices); index++)
		is_equal &= json_field_flag(json_array_get(devices, index), "equal");
	answer_show(invocation, json_pack("{sb so}", "equal", is_equal, "devices", devices), show_comparison);
	return is_equal ? EXIT_DONE : EXIT_REFUSED;
}

enum exit_code backup_diff(const struct invocation *invocation)
{
	struct project_options options;
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	struct side before = { 0 }, after = { 0 };
	const char *const *paths = invocation->arguments.items;
	enum exit_code code = invocation->arguments.count == 1 ? read_device(invocation, &before)
							       : read_project(paths[0], options, NULL, &before);
	const char *device = before.devices.count && !before.is_project ? before.devices.items->device : NULL;
	if (code == EXIT_DONE)
		code = read_project(paths[invocation->arguments.count - 1], options, device, &after);
	if (code == EXIT_DONE)
		code = give_result(invocation, compare_sides(&before, &after));
	release_side(&before);
	release_side(&after);
	return code;
}
