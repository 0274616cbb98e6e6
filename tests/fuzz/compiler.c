#include "compiler.h"

#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/log.h"
#include "engine/engine.h"
#include "iec/check/check.h"
#include "iec/library/library.h"

/* Checking the whole library would take most of each run, so an input gets the files that it hints at. */
static bool is_wanted(const struct library_file *file, const char *text)
{
	static const char *const hints[][2] = {
		{ "bistables", "" },   { "timers", "TON" },     { "counters", "CTUD" },   { "calendar", "CONCAT" },
		{ "control", "LAG1" }, { "safety", "FS_" },     { "support", "POINTER" }, { "support", "ADR" },
		{ "support", "BCD" },  { "support", "ENDIAN" }, { "support", "DEVICE" },  { "support", "ANY" },
		{ "support", "__" },   { "support", "STEP" },   { "vendor", "ANY" },      { "vendor", "__" },
	};
	for (size_t i = 0; i < COUNT_OF(hints) && file->dialect == DIALECT_IEC; i++)
		if (strstr(file->path, hints[i][0]) && strcasestr(text, hints[i][1]))
			return true;
	return false;
}

static void verify(struct ir_module *module)
{
	struct error error;
	if (module && !ir_verify(module, &error)) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		abort();
	}
	ir_module_destroy(module);
}

static void build_everything(struct iec_unit *unit, struct report *report)
{
	struct iec_name name;
	const struct iec_task *tasks;
	const struct iec_name *programs;
	size_t count;
	if (iec_configuration(unit, &name, &tasks, &count))
		verify(iec_build(unit, tasks, count, NULL, report));
	count = iec_main_programs(unit, &programs);
	struct iec_instance *instances = ARENA_ARRAY(&unit->arena, struct iec_instance, count);
	for (size_t i = 0; i < count; i++)
		instances[i] = (struct iec_instance){ programs[i], programs[i] };
	verify(iec_build(unit, &(struct iec_task){ { "main" }, .instances = instances, .instance_count = count }, 1,
			 NULL, report));
	verify(iec_build_tests(unit, report));
}

static bool parse_into(struct iec_unit *unit, const char *path, const char *text, file_list *files,
		       struct parse_totals *totals, struct report *report)
{
	struct namespace_syntax *file =
		parse_source(source_create(&unit->arena, path, text, strlen(text)), &unit->arena, totals, report);
	LIST_PUSH(&unit->arena, *files, file);
	return file != NULL;
}

static void compile(const char *text)
{
	struct iec_unit unit = { 0 };
	struct report report = { 0 };
	struct parse_totals totals = { 0 };
	file_list library = { 0 }, files = { 0 };
	for (const struct library_file *file = library_files; file->path; file++)
		if (is_wanted(file, text))
			parse_into(&unit, file->path, file->text, &library, &totals, &report);
	if (parse_into(&unit, "fuzz.st", text, &files, &totals, &report))
		check_unit(&unit, library, files, totals, &(struct iec_options){ 0 }, NULL, &report);
	if (!report.errors)
		build_everything(&unit, &report);
	report_release(&report);
	arena_release(&unit.arena);
}

/* An input that names a dialect is compiled in it, with all of the library. */
static bool compile_in_dialect(const char *text)
{
	enum dialect_id dialect = DIALECT_IEC + 1;
	while (dialect_names[dialect] && !strstr(text, dialect_names[dialect]))
		dialect++;
	if (!dialect_names[dialect])
		return false;
	struct arena arena = { 0 };
	struct report report = { 0 };
	const struct source *source = source_create(&arena, "fuzz.st", text, strlen(text));
	dialect_assign(source, dialect);
	struct iec_unit *unit = iec_compile(&source, 1, &report);
	if (unit)
		build_everything(unit, &report);
	iec_destroy(unit);
	report_release(&report);
	arena_release(&arena);
	return true;
}

void fuzz_compile(const char *before, const uint8_t *data, size_t size, const char *after)
{
	struct text text = { 0 };
	text_append(&text, before);
	if (encoding_decode(data, size, &text, NULL)) {
		text_append(&text, after);
		if (!compile_in_dialect(text_string(&text)))
			compile(text_string(&text));
	}
	text_release(&text);
}

void fuzz_compile_sources(const struct source *const *sources, size_t count)
{
	struct report report = { 0 };
	struct iec_unit *unit = iec_compile(sources, count, &report);
	if (unit)
		build_everything(unit, &report);
	iec_destroy(unit);
	report_release(&report);
}
