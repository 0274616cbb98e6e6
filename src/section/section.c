#include "section/section.h"

#include <stdlib.h>
#include <string.h>

#include "section/address.h"
#include "section/loader.h"
#include "section/mapped.h"
#include "section/output.h"
#include "section/settings.h"

struct section {
	struct arena arena;
	const struct pss4k_plugin *plugin;
	const char *device;
	void *settings;
	LIST_OF(struct pss4k_area) areas;
	LIST_OF(struct pss4k_address) addresses;
	struct address_index index;
	bool is_provisional;
	const char *unusable_cause;
	struct text mapped; /* all that find_mapped() has answered */
};

/* What stands behind the layout that a plugin's describe() gets. */
struct builder {
	struct pss4k_layout layout;
	struct section *section;
	struct settings_reader reader;
	struct span where;
	struct mapped_index mapped;
};

static void report_plugin_error(struct builder *builder, const char *kind, const char *name)
{
	report_error(builder->reader.report, builder->where, "the plugin '%s' describes its %s '%s' wrongly",
		     builder->section->plugin->name, kind, name);
}

static uint32_t add_area(struct pss4k_layout *layout, const struct pss4k_area *given)
{
	struct builder *builder = (struct builder *)layout;
	struct section *section = builder->section;
	struct pss4k_area area = { 0 };
	memcpy(&area, given,
	       section->plugin->api_version < 2 ? offsetof(struct pss4k_area, expiry_count) : sizeof(area));
	area.name = arena_copy_text(&section->arena, area.name ? area.name : "");
	if (area.missing_timeout)
		area.missing_timeout = arena_copy_text(&section->arena, area.missing_timeout);
	if (area.size > PSS4K_MAX_AREA_SIZE)
		report_error(builder->reader.report, builder->where, "the area '%s' is larger than the limit of %d MiB",
			     area.name, PSS4K_MAX_AREA_SIZE >> 20);
	else if (!area.size || area.direction > PSS4K_OUTPUT || area.order > PSS4K_ORDER_DCBA ||
		 (area.writable && area.direction != PSS4K_OUTPUT) || area.expiry_count > 8 * area.size ||
		 (section_area_is_gated(&area) && (area.writable || area.substitute != PSS4K_SUBSTITUTE_ZERO)))
		report_plugin_error(builder, "area", area.name);
	LIST_PUSH(&section->arena, section->areas, area);
	return section->areas.count - 1;
}

static bool fits_area(const struct section *section, const struct pss4k_address *row)
{
	uint32_t bits = row->element_bits;
	bool is_width = bits == 1 || bits == 8 || bits == 16 || bits == 32 || bits == 64;
	return row->area < section->areas.count && is_width && (bits == 1 || row->bit_offset % 8 == 0) &&
	       (row->count == 1 || strchr(row->name, '#')) && row->count - 1 <= UINT32_MAX - row->first &&
	       (uint64_t)row->count * bits <= row->reach_bits &&
	       (uint64_t)row->bit_offset + row->reach_bits <= 8ULL * section->areas.items[row->area].size;
}

static void add_address(struct pss4k_layout *layout, const struct pss4k_address *given)
{
	struct builder *builder = (struct builder *)layout;
	struct section *section = builder->section;
	struct pss4k_address row = { 0 };
	memcpy(&row, given,
	       section->plugin->api_version < 2 ? offsetof(struct pss4k_address, missing_timeout) : sizeof(row));
	if (row.missing_timeout)
		row.missing_timeout = arena_copy_text(&section->arena, row.missing_timeout);
	row.name = arena_copy_text(&section->arena, row.name ? row.name : "");
	row.type = row.type ? arena_copy_text(&section->arena, row.type) : NULL;
	row.count += !row.count;
	if (!row.reach_bits)
		row.reach_bits = row.count * row.element_bits;
	if (!row.name[0] || !fits_area(section, &row)) {
		report_plugin_error(builder, "address", row.name);
		return;
	}
	address_index_add(&section->index, &section->arena, row.name, section->addresses.count);
	LIST_PUSH(&section->arena, section->addresses, row);
}

static void *allocate(struct pss4k_layout *layout, uint32_t size)
{
	return arena_allocate(&((struct builder *)layout)->section->arena, 1, size);
}

PRINTF_LIKE(2) static const char *format_text(struct pss4k_layout *layout, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	const char *copy = arena_copy_text(&((struct builder *)layout)->section->arena, text_string(&text));
	text_release(&text);
	return copy;
}

static void add_message(struct pss4k_layout *layout, enum severity severity, const void *member, const char *format,
			va_list arguments)
{
	struct builder *builder = (struct builder *)layout;
	const struct setting_origin *origin = settings_origin(&builder->reader, member);
	report_add(builder->reader.report, severity, origin ? origin->span : builder->where, format, arguments);
}

PRINTF_LIKE(3) static void add_error(struct pss4k_layout *layout, const void *member, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	add_message(layout, SEVERITY_ERROR, member, format, arguments);
	va_end(arguments);
}

PRINTF_LIKE(3) static void add_warning(struct pss4k_layout *layout, const void *member, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	add_message(layout, SEVERITY_WARNING, member, format, arguments);
	va_end(arguments);
}

static bool is_given(struct pss4k_layout *layout, const void *member)
{
	const struct setting_origin *origin = settings_origin(&((struct builder *)layout)->reader, member);
	return origin && origin->given;
}

static bool find_mapped(struct pss4k_layout *layout, const struct pss4k_address *row, const struct pss4k_run **runs,
			uint32_t *count)
{
	struct builder *builder = (struct builder *)layout;
	struct section *section = builder->section;
	*runs = NULL;
	*count = 0;
	if (!builder->mapped.uses) {
		section->is_provisional = true;
		name_map_put(&section->index.open_rows, &section->arena, arena_copy_text(&section->arena, row->name),
			     section);
		return false;
	}
	*count = mapped_index_find(&builder->mapped, section, row, &section->arena, runs);
	text_append_bytes(&section->mapped, count, sizeof(*count));
	if (*count)
		text_append_bytes(&section->mapped, *runs, *count * sizeof(**runs));
	return true;
}

static void set_notation(struct pss4k_layout *layout, const struct pss4k_notation *notation)
{
	((struct builder *)layout)->section->index.notation = notation;
}

struct section *section_create_with(const struct pss4k_plugin *plugin, const struct section_origin *origin,
				    const struct tree *settings, struct report *report)
{
	struct section *section = memory_allocate(1, sizeof(*section));
	section->plugin = plugin;
	section->device = arena_copy_text(&section->arena, origin->device);
	struct builder builder = {
		.layout = { section->device, add_area, add_address, allocate, format_text, add_error, add_warning,
			    is_given, find_mapped, set_notation },
		.section = section,
		.reader = { .plugin = plugin,
			    .directory = origin->directory,
			    .arena = &section->arena,
			    .report = report },
		.where = origin->span,
		.mapped = { origin->uses },
	};
	unsigned earlier_errors = report->errors;
	section->settings = settings_read(&builder.reader, settings, origin->span);
	if (report->errors == earlier_errors)
		plugin->describe(section->settings, &builder.layout);
	arena_release(&builder.mapped.arena);
	if (report->errors == earlier_errors)
		return section;
	section_destroy(section);
	return NULL;
}

struct section *section_create(const struct section_origin *origin, const struct tree *settings, struct report *report)
{
	struct error error;
	const struct pss4k_plugin *plugin = plugin_load(origin->name, &error);
	if (plugin)
		return section_create_with(plugin, origin, settings, report);
	report_error(report, origin->span, "%s", error.message);
	return NULL;
}

struct section *section_create_unusable(const struct section_origin *origin, const struct pss4k_area *areas,
					uint32_t area_count, const char *cause)
{
	struct section *section = memory_allocate(1, sizeof(*section));
	struct pss4k_plugin *plugin = ARENA_NEW(&section->arena, struct pss4k_plugin);
	plugin->name = arena_copy_text(&section->arena, origin->name);
	section->plugin = plugin;
	section->device = arena_copy_text(&section->arena, origin->device);
	section->unusable_cause = arena_copy_text(&section->arena, cause);
	for (uint32_t index = 0; index < area_count; index++) {
		struct pss4k_area area = areas[index];
		area.name = arena_copy_text(&section->arena, area.name);
		LIST_PUSH(&section->arena, section->areas, area);
	}
	return section;
}

const char *section_unusable_cause(const struct section *section)
{
	return section->unusable_cause;
}

void section_destroy(struct section *section)
{
	if (!section)
		return;
	arena_release(&section->arena);
	text_release(&section->mapped);
	free(section);
}

bool section_is_provisional(const struct section *section)
{
	return section->is_provisional;
}

bool section_has_same_mapped(const struct section *one, const struct section *other)
{
	return one->mapped.length == other->mapped.length &&
	       !memcmp(text_string(&one->mapped), text_string(&other->mapped), one->mapped.length);
}

const struct pss4k_plugin *section_plugin(const struct section *section)
{
	return section->plugin;
}

const char *section_device(const struct section *section)
{
	return section->device;
}

const void *section_settings(const struct section *section)
{
	return section->settings;
}

uint32_t section_area_count(const struct section *section)
{
	return section->areas.count;
}

const struct pss4k_area *section_area(const struct section *section, uint32_t area)
{
	return &section->areas.items[area];
}

uint32_t section_address_count(const struct section *section)
{
	return section->addresses.count;
}

const struct pss4k_address *section_address(const struct section *section, uint32_t row)
{
	return &section->addresses.items[row];
}

const char *section_generate(const struct section *section, uint32_t index, struct text *content)
{
	const struct pss4k_file *const *file = section->plugin->files;
	for (; file && *file && index; index--)
		file++;
	if (!file || !*file)
		return NULL;
	struct text_output output = text_output_to(content);
	(*file)->write(section->settings, section->device, &output.output);
	return (*file)->extension;
}

const struct address_index *section_address_index(const struct section *section)
{
	return &section->index;
}
