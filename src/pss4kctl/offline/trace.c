#include "pss4kctl/offline/trace.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/csv.h"
#include "base/log.h"
#include "engine/variable.h"
#include "pss4kctl/offline/common.h"

struct trace {
	struct arena arena;
	const char *path;
	FILE *file;
	struct simulation *simulation;
	const struct ir_module *module;
	const char *device; /* whose variables are being added; NULL if there is only one */
	LIST_OF(const struct target *) columns;
	struct text row, cell;
	struct error error; /* empty while all is well */
};

static bool add_column(struct trace *trace, const char *name)
{
	if (trace->columns.count == TRACE_MAX_COLUMNS)
		return error_set(&trace->error, "a trace has at most %d variables; choose some with --print",
				 TRACE_MAX_COLUMNS);
	struct error error;
	const struct target *target = simulation_find(trace->simulation, name, &error);
	if (!target)
		return error_set(&trace->error, "%s", error.message);
	LIST_PUSH(&trace->arena, trace->columns, target);
	text_append_char(&trace->row, ',');
	csv_append_cell(&trace->row, name);
	return true;
}

static enum variable_step add_visible(void *context, const char *path, const struct variable *variable)
{
	struct trace *trace = context;
	enum ir_kind kind = trace->module->types.items[variable->type].kind;
	if (variable->flags & (IR_FIELD_HIDDEN | IR_FIELD_CONSTANT) || kind == IR_REFERENCE)
		return VARIABLE_SKIP;
	if (kind == IR_ARRAY || kind == IR_STRUCT)
		return VARIABLE_ENTER;
	if (trace->device)
		path = arena_format(&trace->arena, "%s.%s", trace->device, path);
	return add_column(trace, path) ? VARIABLE_SKIP : VARIABLE_STOP;
}

static bool add_columns(struct trace *trace, const struct project_devices *devices, const char *const *names,
			size_t count)
{
	text_append(&trace->row, "cycle,time_ms");
	for (size_t index = 0; index < count; index++)
		if (!add_column(trace, names[index]))
			return false;
	for (uint32_t index = 0; !count && index < devices->images.count; index++) {
		const struct image *image = devices->images.items[index];
		trace->device = devices->images.count > 1 ? image->device : NULL;
		LIST_EACH(resource, image->resources) {
			trace->module = resource->module;
			if (!variable_walk(trace->module, add_visible, trace))
				return false;
		}
	}
	return true;
}

static bool write_row(struct trace *trace)
{
	text_append_char(&trace->row, '\n');
	bool is_written = fwrite(trace->row.bytes, 1, trace->row.length, trace->file) == trace->row.length;
	text_cut(&trace->row, 0);
	return is_written || error_set_errno(&trace->error, "cannot write %s", trace->path);
}

struct trace *trace_create(const char *path, struct simulation *simulation, const struct project_devices *devices,
			   const char *const *names, size_t count)
{
	if (!offline_may_overwrite(path))
		return NULL;
	struct trace *trace = memory_allocate(1, sizeof(*trace));
	*trace = (struct trace){ .path = path, .simulation = simulation };
	if (add_columns(trace, devices, names, count)) {
		trace->file = fopen(path, "we");
		if (trace->file ? write_row(trace) : error_set_errno(&trace->error, "cannot open %s", path))
			return trace;
	}
	trace_finish(trace);
	return NULL;
}

bool trace_finish(struct trace *trace)
{
	if (trace->file && fclose(trace->file) != 0)
		error_set_errno(&trace->error, "cannot write %s", trace->path);
	bool is_whole = !trace->error.message[0];
	if (!is_whole)
		log_message(LOG_LEVEL_ERROR, "%s", trace->error.message);
	text_release(&trace->row);
	text_release(&trace->cell);
	arena_release(&trace->arena);
	free(trace);
	return is_whole;
}

static void append_milliseconds(struct text *text, int64_t ns)
{
	text_printf(text, "%" PRId64, ns / MS(1));
	if (ns % MS(1) == 0)
		return;
	text_printf(text, ".%06" PRId64, ns % MS(1));
	while (text->bytes[text->length - 1] == '0')
		text_cut(text, text->length - 1);
}

bool trace_add_row(struct trace *trace, uint64_t cycle)
{
	text_printf(&trace->row, "%" PRIu64 ",", cycle);
	append_milliseconds(&trace->row, (int64_t)cycle * simulation_cycle_ns(trace->simulation));
	LIST_EACH(column, trace->columns) {
		text_cut(&trace->cell, 0);
		simulation_get(*column, &trace->cell);
		text_append_char(&trace->row, ',');
		csv_append_cell(&trace->row, text_string(&trace->cell));
	}
	return write_row(trace);
}
