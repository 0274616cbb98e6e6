#include "base/log.h"
#include "drawing/drawing.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/offline/offline.h"

static void refuse(const struct image *image, const struct error *error)
{
	struct text names = { 0 };
	LIST_EACH(drawing, image->drawings)
		if (names.length < 400)
			text_printf(&names, "%s%s", names.length ? ", " : "; it has ", drawing->name);
	log_message(LOG_LEVEL_ERROR, "%s%s", error->message, text_string(&names));
	text_release(&names);
}

static bool write_drawing(const struct invocation *invocation, struct image *image, const char *name)
{
	struct error error;
	const struct image_drawing *drawing = image_find_drawing(image, name, &error);
	if (!drawing) {
		refuse(image, &error);
		return false;
	}
	const char *path = invocation_option(invocation, "output");
	if (!path)
		path = arena_format(&image->arena, "%s.svg", drawing->name);
	struct text file = { 0 };
	drawing_write_file(drawing, &file);
	bool is_written = offline_write(path, &file);
	text_release(&file);
	if (is_written && invocation->json)
		answer_give(json_pack("{s[o]}", "files", json_word(path)));
	else if (is_written)
		printf("%s\n", path);
	return is_written;
}

enum exit_code offline_draw(const struct invocation *invocation)
{
	struct project_options options;
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	struct invocation project = *invocation;
	const char *name = project.arguments.items[--project.arguments.count];
	struct image *image = offline_load(&project, &options);
	bool is_written = image && write_drawing(invocation, image, name);
	image_destroy(image);
	return is_written ? EXIT_DONE : EXIT_REFUSED;
}
