#include "project/build_arguments.h"

#include <string.h>

#include "base/file.h"
#include "base/path.h"
#include "iec/dialect.h"
#include "project/file_pattern.h"

enum {
	MOST_BYTES = 1 << 20
};

static const char *value_of(const char *line, const char *option)
{
	return strncmp(line, option, strlen(option)) == 0 ? line + strlen(option) : NULL;
}

/* The command line's own options come first. */
static bool take_option(struct plan *plan, struct project_options *options, const char *folder, const char *line)
{
	const char *value;
	int64_t cycle_ns;
	if ((value = value_of(line, "--overflow=")) && (strcmp(value, "wrap") == 0 || strcmp(value, "fault") == 0)) {
		options->overflow = options->overflow ?: *value == 'w' ? PROJECT_OVERFLOW_WRAP : PROJECT_OVERFLOW_FAULT;
	} else if ((value = value_of(line, "--dialect=")) && dialect_named(value) != DIALECT_COUNT) {
		options->dialect = options->dialect ?: value;
	} else if ((value = value_of(line, "--cycle=")) && duration_parse(value, strlen(value), &cycle_ns) &&
		   cycle_ns >= IMAGE_MIN_CYCLE_NS && cycle_ns <= IMAGE_MAX_CYCLE_NS) {
		options->cycle_ns = options->cycle_ns ?: cycle_ns;
	} else if ((value = value_of(line, "--device="))) {
		options->device = options->device ?: value;
	} else if ((value = value_of(line, "--modbus="))) {
		options->serve_section = "modbus";
		options->serve_endpoint = options->serve_endpoint ?: value;
	} else if ((value = value_of(line, "--root="))) {
		plan->root_folder = path_join(&plan->arena, folder, value);
	} else {
		return false;
	}
	return true;
}

static bool read_arguments(struct plan *plan, const char *folder, const char *path, struct path_list *expanded)
{
	struct text text = { 0 };
	struct error error;
	bool is_read = file_read_text(path, MOST_BYTES, &text, &error);
	char *rest = arena_copy_text(&plan->arena, text_string(&text));
	text_release(&text);
	if (!is_read)
		return report_error(plan->report, NOWHERE, "%s", error.message);
	struct project_options *options = arena_copy(&plan->arena, plan->options, sizeof(*options));
	plan->options = options;
	uint32_t before = expanded->paths.count;
	for (const char *line; (line = strsep(&rest, "\n"));) {
		if (*line == '-' && !take_option(plan, options, folder, line))
			return report_error(plan->report, NOWHERE, "%s: '%.100s' is no option that it may hold", path,
					    line);
		if (*line && *line != '-' && *line != '#')
			LIST_PUSH(&plan->arena, expanded->paths, path_join(&plan->arena, folder, line));
	}
	return expanded->paths.count > before || report_error(plan->report, NOWHERE, "%s names no project", path);
}

bool build_arguments_expand(struct plan *plan, const char *const **paths, size_t *count)
{
	struct path_list expanded = { 0 };
	for (size_t index = 0; index < *count; index++) {
		const char *given = (*paths)[index], *path = path_join(&plan->arena, given, BUILD_ARGUMENTS_FILE);
		if (!*given || !path_is_file(path))
			LIST_PUSH(&plan->arena, expanded.paths, given);
		else if (!read_arguments(plan, given, path, &expanded))
			return false;
	}
	*paths = expanded.paths.items;
	*count = expanded.paths.count;
	return true;
}
