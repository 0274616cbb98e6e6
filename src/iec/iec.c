#include "iec/iec.h"

#include <stdlib.h>
#include <string.h>

#include "iec/check/check.h"
#include "iec/library/library.h"

static bool parse_into(struct iec_unit *unit, const struct source *source, file_list *files,
		       struct parse_totals *totals, struct report *report)
{
	struct namespace_syntax *file = parse_source(source, &unit->arena, totals, report);
	if (file)
		LIST_PUSH(&unit->arena, *files, file);
	return file != NULL;
}

static bool check_sizes(const struct source *const *sources, size_t count, struct report *report)
{
	size_t total = 0;
	for (size_t i = 0; i < count; i++) {
		struct span start = { sources[i], 0, 1 };
		total += sources[i]->length;
		if (sources[i]->length > IEC_MAX_SOURCE_SIZE)
			return report_error(report, start, "this file is larger than the limit of %d MiB",
					    IEC_MAX_SOURCE_SIZE >> 20);
		if (total > IEC_MAX_TOTAL_SIZE)
			return report_error(report, start,
					    "with this file, the sources are larger than the limit of %d MiB",
					    IEC_MAX_TOTAL_SIZE >> 20);
	}
	return true;
}

/* The parts of the library that the sources can see. */
static bool parse_library(struct iec_unit *unit, const struct source *const *sources, size_t count, file_list *files,
			  struct parse_totals *totals, struct report *report)
{
	bool is_used[DIALECT_COUNT] = { [DIALECT_IEC] = true };
	for (size_t i = 0; i < count; i++)
		is_used[source_file(sources[i])->dialect] = true;
	for (const struct library_file *file = library_files; file->path; file++) {
		if (!is_used[file->dialect])
			continue;
		const struct source *source = source_create(&unit->arena, file->path, file->text, strlen(file->text));
		dialect_assign(source, file->dialect);
		if (!parse_into(unit, source, files, totals, report))
			return false;
	}
	return true;
}

static struct iec_unit *compile(const struct source *const *sources, size_t count, const struct iec_options *options,
				struct report *report)
{
	struct iec_unit *unit = memory_allocate(1, sizeof(*unit));
	struct parse_totals totals = { 0 };
	struct held_messages held;
	file_list library = { 0 }, files = { 0 };
	unsigned errors = report->errors;
	size_t earlier_text = report->text.length;
	bool holds = false;
	for (size_t i = 0; i < count; i++) {
		const struct dialect *dialect = dialect_at((struct span){ sources[i] });
		holds |= dialect->ignores_unused_errors;
		unit->mixes_overflow_rules |= dialect->wraps != dialect_at((struct span){ sources[0] })->wraps;
	}
	held_messages_open(&held);
	struct report *first = holds ? &held.report : report;
	bool is_parsed =
		check_sizes(sources, count, first) && parse_library(unit, sources, count, &library, &totals, first);
	for (size_t i = 0; i < count && is_parsed; i++)
		is_parsed = parse_into(unit, sources[i], &files, &totals, first);
	if (is_parsed)
		check_unit(unit, library, files, totals, options, holds ? &held : NULL, first);
	held_messages_close(&held, report);
	report_sort(report, earlier_text, sources, count);
	if (report->errors == errors)
		return unit;
	iec_destroy(unit);
	return NULL;
}

/* Whether it bears the marks of what the editors of OpenPLC and Beremiz generate. */
static bool is_upload(const struct source *source)
{
	static const char *const marks[] = { "\n(*DBG:", "\n(*FILE:", "RESOURCE Res0 ON PLC",
					     "RESOURCE resource1 ON PLC" };
	for (size_t i = 0; i < COUNT_OF(marks) && !source->derivation && source->dialect == DIALECT_IEC; i++)
		if (strstr(source->text, marks[i]))
			return true;
	return false;
}

/* What the standard accepts keeps its meaning, so generated files may leave it only in a second attempt. */
struct iec_unit *iec_compile_with(const struct source *const *sources, size_t count, const struct iec_options *options,
				  struct report *report)
{
	bool has_upload = false;
	for (size_t i = 0; i < count; i++)
		has_upload |= is_upload(sources[i]);
	if (!has_upload)
		return compile(sources, count, options, report);
	struct report first = { 0 };
	struct iec_unit *unit = compile(sources, count, options, &first);
	if (unit)
		report_append(report, &first);
	report_release(&first);
	for (size_t i = 0; i < count && !unit; i++)
		if (is_upload(sources[i]))
			dialect_assign(sources[i], DIALECT_UPLOAD);
	return unit ? unit : compile(sources, count, options, report);
}

struct iec_unit *iec_compile(const struct source *const *sources, size_t count, struct report *report)
{
	return iec_compile_with(sources, count, &(struct iec_options){ 0 }, report);
}

void iec_destroy(struct iec_unit *unit)
{
	if (unit)
		arena_release(&unit->arena);
	free(unit);
}

bool iec_configuration(const struct iec_unit *unit, struct iec_name *name, const struct iec_task **tasks, size_t *count)
{
	*name = unit->configuration;
	*tasks = unit->tasks.items;
	*count = unit->tasks.count;
	return name->name != NULL;
}

size_t iec_main_programs(const struct iec_unit *unit, const struct iec_name **programs)
{
	*programs = unit->main_programs.items;
	return unit->main_programs.count;
}

size_t iec_tests(const struct iec_unit *unit, const struct iec_name **tests)
{
	*tests = unit->test_names.items;
	return unit->test_names.count;
}
