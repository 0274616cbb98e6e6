#include <sys/stat.h>

#include "base/log.h"
#include "base/path.h"
#include "image/uses.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/offline/offline.h"
#include "pss4kctl/offline/register_map.h"
#include "section/section.h"

static bool write_file(struct image *image, const char *directory, const char *extension, const struct text *content,
		       json_t *paths)
{
	const char *path =
		path_join(&image->arena, directory, arena_format(&image->arena, "%s.%s", image->device, extension));
	if (!offline_write(path, content))
		return false;
	json_array_append_new(paths, json_word(path));
	return true;
}

static bool write_files(struct image *image, const struct section *section, const char *directory, json_t *paths)
{
	struct text content = { 0 };
	const char *extension;
	bool is_written = true;
	for (uint32_t index = 0; is_written && (extension = section_generate(section, index, &content)); index++) {
		is_written = write_file(image, directory, extension, &content, paths);
		text_cut(&content, 0);
	}
	text_release(&content);
	return is_written;
}

static bool describe_sections(struct image *image, const char *directory, json_t *paths, struct text *registers)
{
	LIST_EACH(stored, image->sections) {
		struct report report = { 0 };
		struct section_origin origin = {
			.name = stored->name,
			.device = image->device,
			.directory = image->directory,
			.uses = image_section_uses(image, (uint32_t)(stored - image->sections.items), &image->arena)
		};
		struct section *section = section_create(&origin, &stored->settings, &report);
		if (!section) {
			offline_show(&report);
			return false;
		}
		bool is_written = write_files(image, section, directory, paths);
		register_map_add_section(image, (uint32_t)(stored - image->sections.items), section, registers);
		section_destroy(section);
		report_release(&report);
		if (!is_written)
			return false;
	}
	return true;
}

/* Its name is not DEVICE.csv, which may be the user's I/O list. */
static bool generate(struct image *image, const char *directory, json_t *paths)
{
	struct text registers = { 0 }, file = { 0 };
	bool is_written = describe_sections(image, directory, paths, &registers);
	register_map_write(&registers, &file);
	if (is_written && registers.length)
		is_written = write_file(image, directory, "registers.csv", &file, paths);
	text_release(&registers);
	text_release(&file);
	if (is_written && !json_array_size(paths))
		log_message(LOG_LEVEL_ERROR,
			    "the device '%s' has no mapped address, and no section has a description to write",
			    image->device);
	return is_written && json_array_size(paths);
}

enum exit_code offline_generate(const struct invocation *invocation)
{
	struct project_options options;
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	struct image *image = offline_load(invocation, &options);
	json_t *paths = json_array();
	const char *directory = invocation_option(invocation, "output");
	if (image && directory)
		mkdir(directory, 0777); /* if that fails, so does the writing, with the cause */
	bool is_done = image && generate(image, directory, paths);
	if (is_done && invocation->json)
		answer_give(json_pack("{sO}", "files", paths));
	for (size_t index = 0; !invocation->json && index < json_array_size(paths); index++)
		puts(json_string_value(json_array_get(paths, index)));
	json_decref(paths);
	image_destroy(image);
	return is_done ? EXIT_DONE : EXIT_REFUSED;
}
