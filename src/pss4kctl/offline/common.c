#include "pss4kctl/offline/common.h"

#include <string.h>
#include <sys/stat.h>

#include "base/durable.h"
#include "base/log.h"
#include "base/path.h"
#include "iec/dialect.h"
#include "pss4kctl/answer.h"
#include "runtime/application/simulation.h"

bool offline_read_options(const struct invocation *invocation, struct project_options *options,
			  enum engine_choice *engine)
{
	static const char *const engines[] = {
		[ENGINE_AUTO] = "auto", [ENGINE_NATIVE] = "native", [ENGINE_INTERPRETER] = "interpreter", NULL
	};
	static const char *const overflows[] = { [PROJECT_OVERFLOW_AS_WRITTEN] = "",
						 [PROJECT_OVERFLOW_FAULT] = "fault",
						 [PROJECT_OVERFLOW_WRAP] = "wrap",
						 NULL };
	unsigned engine_index = engine ? *engine : ENGINE_AUTO, overflow = PROJECT_OVERFLOW_AS_WRITTEN,
		 dialect = DIALECT_COUNT;
	if (!invocation_choice(invocation, "engine", engines, &engine_index) ||
	    !invocation_choice(invocation, "overflow", overflows, &overflow) ||
	    !invocation_choice(invocation, "dialect", dialect_names, &dialect))
		return false;
	if (engine)
		*engine = engine_index;
	*options = (struct project_options){ .device = invocation_option(invocation, "device"),
					     .overflow = overflow,
					     .dialect = dialect_names[dialect] };
	return true;
}

void offline_show(struct report *report)
{
	fflush(stdout);
	log_verbatim(text_string(&report->text));
	struct error error;
	if (!report_explain(report, &error))
		answer_note_error(error.message);
	report_release(report);
}

struct image *offline_load(const struct invocation *invocation, const struct project_options *options)
{
	struct report report = { 0 };
	struct image *image = project_load(invocation->arguments.items, invocation->arguments.count, options, &report);
	offline_show(&report);
	return image;
}

void offline_report_fault(struct report *report, const struct image *image, const struct engine_fault *fault,
			  const char *context)
{
	struct arena arena = { 0 };
	struct text cause = { 0 };
	engine_fault_describe(fault, &cause);
	if (fault->kind == IR_FAULT_WATCHDOG)
		text_printf(&cause, ", more than %ds of real time", (int)(SIMULATION_WATCHDOG_NS / SECONDS(1)));
	const struct source *stored = fault->file ? image_find_source(image, fault->file) : NULL;
	struct source shown;
	struct span span = { 0 };
	if (stored) {
		shown = *stored;
		shown.path = path_join(&arena, image->directory, stored->path);
		span = span_at(&shown, fault->line, 1);
		span.offset += (uint32_t)strspn(shown.text + span.offset, " \t");
		span.length = (uint32_t)strcspn(shown.text + span.offset, "\n");
	}
	report_error(report, span, "%s (%s)", text_string(&cause), context);
	text_release(&cause);
	arena_release(&arena);
}

bool offline_may_overwrite(const char *path)
{
	bool is_source = project_is_source(path) && !path_has_extension(path, "txt");
	if (!path_is_file(path) || !(is_source || path_has_extension(path, "yaml") || path_has_extension(path, "yml")))
		return true;
	log_message(LOG_LEVEL_ERROR, "refusing to overwrite %s, which is a source or a project file", path);
	return false;
}

/* For what must not be replaced by renaming: a device, a pipe or a link. */
static bool write_through(const char *path, const struct text *bytes, struct error *error)
{
	FILE *file = fopen(path, "we");
	if (!file)
		return error_set_errno(error, "cannot open %s", path);
	bool is_written = fwrite(text_string(bytes), 1, bytes->length, file) == bytes->length;
	return (fclose(file) == 0 && is_written) || error_set_errno(error, "cannot write %s", path);
}

static mode_t usual_permissions(void)
{
	mode_t mask = umask(0);
	umask(mask);
	return 0666 & ~mask;
}

/* durable_replace() makes a private file. A file system without permissions may refuse to change that. */
static bool replace(const char *path, const struct text *bytes, mode_t permissions, struct error *error)
{
	if (!durable_replace(path, text_string(bytes), bytes->length, error))
		return false;
	(void)chmod(path, permissions);
	return true;
}

bool offline_write(const char *path, const struct text *bytes)
{
	struct error error;
	struct stat status;
	if (!offline_may_overwrite(path))
		return false;
	bool exists = lstat(path, &status) == 0;
	bool is_written = exists && !S_ISREG(status.st_mode)
				  ? write_through(path, bytes, &error)
				  : replace(path, bytes, exists ? status.st_mode & 0777 : usual_permissions(), &error);
	if (!is_written)
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
	return is_written;
}
