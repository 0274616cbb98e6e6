/* The command `upload`. */
#include <string.h>

#include "base/log.h"
#include "image/format.h"
#include "project/project.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/backup/commands.h"
#include "pss4kctl/backup/project_folder.h"
#include "pss4kctl/backup/transfer.h"
#include "pss4kctl/online/output.h"

/* `why` says why not. */
static bool builds_to(const char *path, const char *device, const char *checksum, struct error *why)
{
	struct report report = { 0 };
	char built[IMAGE_CHECKSUM_TEXT_SIZE] = "";
	struct image *image = project_load(&path, 1, &(struct project_options){ .device = device }, &report);
	if (image) {
		image_checksum(image, built);
		error_set(why,
			  "they give the checksum %.12s; the device's project may have been built by another release",
			  built);
	} else {
		report_explain(&report, why);
	}
	image_destroy(image);
	report_release(&report);
	return strcmp(built, checksum) == 0;
}

static void show_uploaded(const json_t *answer)
{
	output_line(STYLE_PLAIN, "Project '%s' (%.12s) of device '%s' is in %s:", json_field_text(answer, "project"),
		    json_field_text(answer, "checksum"), json_field_text(answer, "device"),
		    json_field_text(answer, "folder"));
	FIELD_EACH(file, answer, "files")
		output_line(STYLE_PLAIN, "  %s", json_string_value(file));
	if (json_field_flag(answer, "same_checksum"))
		output_line(STYLE_GREEN, "It builds to the same checksum.");
	if (json_field_flag(answer, "sources_only"))
		output_line(STYLE_YELLOW,
			    "These are only the sources: an image of release 0.1.0 holds no project file.");
}

static bool write_project(const struct invocation *invocation, struct project_folder *folder, const struct image *image,
			  struct error *error)
{
	char checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	struct error why;
	image_checksum(image, checksum);
	if (!project_folder_write(folder, image, error))
		return false;
	bool is_same =
		image->files.count && !folder->absolute && builds_to(folder->path, image->device, checksum, &why);
	if (image->files.count && !is_same) {
		if (!project_folder_write_arguments(folder, image, error))
			return false;
		is_same = builds_to(folder->path, image->device, checksum, &why);
		if (!is_same)
			log_message(LOG_LEVEL_WARNING, "the files do not build to the same checksum here: %s",
				    why.message);
	}
	answer_show(invocation,
		    json_pack("{so so so ss so sb sb}", "folder", json_word(folder->path), "project",
			      json_text(image->project), "device", json_text(image->device), "checksum", checksum,
			      "files", json_texts(folder->written.items, folder->written.count), "sources_only",
			      !image->files.count, "same_checksum", is_same),
		    show_uploaded);
	return true;
}

enum exit_code backup_upload(const struct invocation *invocation)
{
	struct project_folder folder = { .path = invocation->arguments.items[0] };
	struct error error;
	if (!project_folder_is_free(folder.path, &error)) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		return EXIT_REFUSED;
	}
	struct client client = { invocation };
	struct text bytes = { 0 };
	enum exit_code code = transfer_fetch(&client, "upload", &bytes);
	struct image *image = code == EXIT_DONE ? image_decode(text_string(&bytes), bytes.length, &error) : NULL;
	if (code == EXIT_DONE && !(image && write_project(invocation, &folder, image, &error))) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		code = EXIT_REFUSED;
	}
	image_destroy(image);
	text_release(&bytes);
	arena_release(&folder.arena);
	client_close(&client);
	return code;
}
