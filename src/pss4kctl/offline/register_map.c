#include "pss4kctl/offline/register_map.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/csv.h"
#include "base/encoding.h"
#include "base/modbus_address.h"
#include "base/names.h"
#include "base/number.h"
#include "engine/value.h"
#include "engine/variable.h"
#include "image/uses.h"

/* Those that an I/O list has too mean the same there. */
#define HEADER \
	"address,number,variable,type,direction,order,byte,raw_type,factor,offset,valid_min,valid_max,comment\r\n"

/* One value. A structure has a row for each member. */
struct row {
	const struct image_end *end;
	uint64_t bit; /* in the area */
	const char *address, *variable, *type, *comment;
	uint32_t scalar_size;
	int byte; /* within the addressed element, for a member that is narrower; else -1 */
};

/* A variable that is declared AT a fixed address. */
struct located {
	const char *path;
	struct variable variable;
};

struct builder {
	struct arena arena;
	const struct image *image;
	const struct section *section;
	struct variable_index *variables[IMAGE_RESOURCE_KIND_COUNT];
	struct name_map located[IMAGE_RESOURCE_KIND_COUNT]; /* by their addresses */
	LIST_OF(struct row) rows;
	/* Of the mapping at hand. */
	const struct image_mapping *mapping;
	const struct image_end *end, *other;
	const struct ir_module *module;
	uint32_t resource, run;
};

static const char *keep_text(struct builder *builder, struct text *text)
{
	const char *copy = arena_copy_text(&builder->arena, text_string(text));
	text_release(text);
	return copy;
}

/* The comment after a declaration that has its line to itself; NULL without one. */
static const char *declared_comment(struct builder *builder, const struct variable *variable)
{
	const struct ir_module *module = builder->module;
	const struct source *source = variable->file < module->files.count
					      ? image_find_source(builder->image, module->files.items[variable->file])
					      : NULL;
	const char *at = source ? source->text + span_at(source, variable->line, 1).offset : "";
	at += strcspn(at, ";\n");
	if (*at != ';')
		return NULL;
	at += 1 + strspn(at + 1, " \t");
	bool is_bracketed = strncmp(at, "(*", 2) == 0;
	if (!is_bracketed && strncmp(at, "//", 2) != 0)
		return NULL;
	at += 2 + strspn(at + 2, " \t");
	size_t length = strcspn(at, "\n");
	const char *closing = is_bracketed ? memmem(at, length, "*)", 2) : NULL;
	for (length = closing ? (size_t)(closing - at) : length; length && strchr(" \t", at[length - 1]);)
		length--;
	return arena_copy(&builder->arena, at, length);
}

/* What follows "DEVICE.SECTION.". */
static const char *within_section(const char *address)
{
	return image_end_local_address(&(struct image_end){ .address = address });
}

/* The section's row that has this bit, and preferably elements like those that the mapping names. */
static const struct pss4k_address *find_row(const struct builder *builder, uint64_t bit)
{
	struct section_place named = { 0 };
	const struct pss4k_address *found = NULL;
	section_resolve(builder->section, within_section(builder->end->address), &named, NULL);
	for (uint32_t index = 0; index < section_address_count(builder->section); index++) {
		const struct pss4k_address *row = section_address(builder->section, index);
		if (row->area != builder->end->area ||
		    bit - row->bit_offset >= (uint64_t)row->count * row->element_bits)
			continue;
		if (row->element_bits == named.element_bits)
			return row;
		found = found ? found : row;
	}
	return found;
}

static void append_bit_number(const struct builder *builder, uint64_t bit, uint32_t element_bits, struct text *address)
{
	size_t length = address->length;
	for (uint32_t number = 0; number < element_bits; number++) {
		struct section_place place;
		text_printf(address, ".%u", number);
		if (section_resolve(builder->section, within_section(address->bytes), &place, NULL) &&
		    place.bit_offset == bit)
			return;
		text_cut(address, length);
	}
}

static void address_member(struct builder *builder, bool is_bit, struct row *member)
{
	const struct pss4k_address *row = find_row(builder, member->bit);
	if (!row)
		return;
	struct text address = { 0 };
	uint64_t bits = member->bit - row->bit_offset;
	text_printf(&address, "%s.%s.", builder->image->device, section_plugin(builder->section)->name);
	section_address_format(row, (uint32_t)(bits / row->element_bits), &address);
	if (is_bit && row->element_bits > 1)
		append_bit_number(builder, member->bit, row->element_bits, &address);
	else if (!is_bit && (member->scalar_size * 8 < row->element_bits || bits % row->element_bits))
		member->byte = (int)(bits % row->element_bits / 8);
	member->address = keep_text(builder, &address);
}

static struct image_position at_area(const struct builder *builder, const struct image_run *run)
{
	return builder->end == &builder->mapping->source ? run->source : run->sink;
}

static struct image_position at_other(const struct builder *builder, const struct image_run *run)
{
	return builder->end == &builder->mapping->source ? run->sink : run->source;
}

/* For the value that starts `skipped` bytes of memory into the current run. */
static struct row *add_row(struct builder *builder, uint32_t skipped, const char *variable, const char *type)
{
	const struct image_run *run = &builder->mapping->runs.items[builder->run];
	struct image_position start = at_area(builder, run);
	struct row *row = LIST_APPEND(&builder->arena, builder->rows);
	*row = (struct row){ .end = builder->end,
			     .bit = start.offset * UINT64_C(8) + start.bit +
				    skipped * (run->kind == IR_BOOL ? 1 : UINT64_C(8)),
			     .address = builder->end->address,
			     .variable = arena_copy_text(&builder->arena, variable),
			     .type = type,
			     .comment = builder->mapping->comment,
			     .scalar_size = ir_kinds[image_end_run_kind(builder->end, run)].size,
			     .byte = -1 };
	return row;
}

static const char *type_text(struct builder *builder, uint32_t type)
{
	struct text text = { 0 };
	value_format_type(builder->module, type, &text);
	return keep_text(builder, &text);
}

static bool has_members(const struct ir_module *module, uint32_t type)
{
	const struct ir_type *value = &module->types.items[type];
	return value->kind == IR_ARRAY ? has_members(module, value->element)
				       : value->kind == IR_STRUCT && !value->is_union;
}

/* Members come in the order of the runs. */
static enum variable_step add_member(void *context, const char *path, const struct variable *variable)
{
	struct builder *builder = context;
	const struct image_run *runs = builder->mapping->runs.items;
	if (variable->flags & IR_FIELD_HIDDEN || !builder->module->types.items[variable->type].size)
		return VARIABLE_SKIP;
	if (has_members(builder->module, variable->type))
		return VARIABLE_ENTER;
	while (builder->run + 1 < builder->mapping->runs.count &&
	       at_other(builder, &runs[builder->run + 1]).offset <= variable->offset)
		builder->run++;
	struct row *row = add_row(builder, variable->offset - at_other(builder, &runs[builder->run]).offset, path,
				  type_text(builder, variable->type));
	const char *comment = declared_comment(builder, variable);
	row->comment = comment ? comment : row->comment;
	address_member(builder, runs[builder->run].kind == IR_BOOL, row);
	return VARIABLE_SKIP;
}

static enum variable_step note_located(void *context, const char *path, const struct variable *variable)
{
	struct builder *builder = context;
	const struct ir_type *types = builder->module->types.items;
	const char *address = types[builder->module->root].fields[variable->root_field].name;
	struct name_map *located = &builder->located[builder->resource];
	if (*address != '%')
		return types[variable->type].kind == IR_STRUCT ? VARIABLE_ENTER : VARIABLE_SKIP;
	if (*path != '%' && !(variable->flags & IR_FIELD_HIDDEN) && !name_map_get(located, address)) {
		struct located found = { arena_copy_text(&builder->arena, path), *variable };
		name_map_put(located, &builder->arena, address, arena_copy(&builder->arena, &found, sizeof(found)));
	}
	return VARIABLE_SKIP;
}

static void add_variable(struct builder *builder)
{
	uint32_t resource = builder->resource = builder->other->owner;
	builder->module = builder->image->resources.items[resource].module;
	if (!builder->variables[resource]) {
		builder->variables[resource] = variable_index_create(builder->module);
		variable_walk(builder->module, note_located, builder);
	}
	struct located own = { builder->other->address };
	const struct located *located = name_map_get(&builder->located[resource], own.path);
	if (!located && !variable_find(builder->variables[resource], own.path, &own.variable, NULL, NULL))
		return;
	located = located ? located : &own;
	if (has_members(builder->module, located->variable.type)) {
		variable_walk_parts(builder->module, located->path, &located->variable, add_member, builder);
		return;
	}
	struct row *row = add_row(builder, 0, located->path, type_text(builder, located->variable.type));
	row->comment = row->comment ? row->comment : declared_comment(builder, &located->variable);
}

/* Another address stands in the place of the variable, and only the runs tell the type. */
static void add_passed_on(struct builder *builder)
{
	for (; builder->run < builder->mapping->runs.count; builder->run++) {
		const struct image_run *run = &builder->mapping->runs.items[builder->run];
		const char *type = ir_kinds[run->kind].name;
		if (ir_kind_is(run->kind, IR_CLASS_STRING))
			type = arena_format(&builder->arena, "%s[%u]", type, run->count);
		else if (run->count > 1)
			type = arena_format(&builder->arena, "ARRAY[1..%u] OF %s", run->count, type);
		struct row *row = add_row(builder, 0, builder->other->address, type);
		if (builder->run)
			address_member(builder, run->kind == IR_BOOL, row);
	}
}

static void add_end(struct builder *builder, uint32_t section, const struct image_end *end,
		    const struct image_end *other)
{
	if (end->kind != IMAGE_END_AREA || end->owner != section)
		return;
	builder->end = end;
	builder->other = other;
	builder->run = 0;
	(other->kind == IMAGE_END_VARIABLE ? add_variable : add_passed_on)(builder);
}

static int compare_rows(const void *one, const void *other)
{
	const struct row *first = one, *second = other;
	if (first->end->area != second->end->area)
		return first->end->area < second->end->area ? -1 : 1;
	if (first->bit != second->bit)
		return first->bit < second->bit ? -1 : 1;
	return strcmp(first->variable, second->variable);
}

static void append_cell(struct text *text, const char *cell)
{
	csv_append_cell(text, cell);
	text_append_char(text, ',');
}

static void append_number(struct text *text, double number, bool is_shown)
{
	if (is_shown && isfinite(number))
		number_append(text, number + 0.0, false); /* the sum is never a negative zero */
	text_append_char(text, ',');
}

static void append_scaling(struct text *text, const struct image_scaling *scaling)
{
	if (!scaling) {
		text_append(text, ",,,,,");
		return;
	}
	append_cell(text, ir_kinds[scaling->raw_kind].name);
	append_number(text, scaling->scaled_span / scaling->raw_span, true);
	append_number(text, scaling->scaled_origin - scaling->raw_origin * scaling->scaled_span / scaling->raw_span,
		      true);
	append_number(text, scaling->least, true);
	append_number(text, scaling->greatest, true);
}

/* A fixed address such as %QW0 tells nothing of its place, but its area is a whole Modbus table, and is named so. */
static void append_fixed_number(const struct pss4k_area *area, uint64_t bit, struct text *text)
{
	static const char *const tables[] = { "Server.0x", "Server.1x", "Server.3x", "Server.4x" };
	for (unsigned table = 0; table < COUNT_OF(tables); table++) {
		if (strcmp(area->name, tables[table]) != 0)
			continue;
		char number[MODBUS_ADDRESS_TEXT_SIZE];
		bool has_registers = MODBUS_TABLE_DIGITS[table] > '1';
		text_append(text, modbus_address_manual(
					  (struct modbus_address){ table, (uint32_t)(has_registers ? bit / 16 : bit) },
					  number));
	}
}

/* As device manuals and HMIs spell the address. */
static void append_manual_number(const struct section *section, const struct row *row, struct text *text)
{
	const char *address = within_section(row->address);
	if (*address == '%')
		append_fixed_number(section_area(section, row->end->area), row->bit, text);
	else
		section_address_alias(section, address, text);
	text_append_char(text, ',');
}

static void append_row(const struct section *section, const struct row *row, struct text *text)
{
	static const char *const orders[] = { [IMAGE_ORDER_ABCD] = "abcd",
					      [IMAGE_ORDER_CDAB] = "cdab",
					      [IMAGE_ORDER_BADC] = "badc",
					      [IMAGE_ORDER_DCBA] = "dcba" };
	const struct pss4k_area *area = section_area(section, row->end->area);
	bool swaps_bytes = row->end->order == IMAGE_ORDER_BADC || row->end->order == IMAGE_ORDER_DCBA;
	append_cell(text, row->address);
	append_manual_number(section, row, text);
	append_cell(text, row->variable);
	append_cell(text, row->type);
	append_cell(text, area->direction == PSS4K_INPUT ? "to PLC" : area->writable ? "both" : "from PLC");
	append_cell(text, row->scalar_size > (swaps_bytes ? 1 : 2) ? orders[row->end->order] : "");
	append_number(text, row->byte, row->byte >= 0);
	append_scaling(text, row->end->scaling);
	csv_append_cell(text, row->comment ? row->comment : "");
	text_append(text, "\r\n");
}

void register_map_add_section(const struct image *image, uint32_t index, const struct section *section,
			      struct text *rows)
{
	struct builder builder = { .image = image, .section = section };
	if (names_equal(image->sections.items[index].name, "rtfn")) /* no partner is set up by hand */
		return;
	LIST_EACH(mapping, image->mappings) {
		builder.mapping = mapping;
		add_end(&builder, index, &mapping->source, &mapping->sink);
		add_end(&builder, index, &mapping->sink, &mapping->source);
	}
	if (builder.rows.count)
		qsort(builder.rows.items, builder.rows.count, sizeof(struct row), compare_rows);
	LIST_EACH(row, builder.rows)
		append_row(section, row, rows);
	for (size_t resource = 0; resource < COUNT_OF(builder.variables); resource++)
		variable_index_destroy(builder.variables[resource]);
	arena_release(&builder.arena);
}

/* Excel reads UTF-8 only after a byte-order mark, which other programs stumble over; so ASCII has none. */
void register_map_write(const struct text *rows, struct text *file)
{
	const char *at = text_string(rows);
	while (*at && (unsigned char)*at < 0x80)
		at++;
	if (*at)
		utf8_append(file, BYTE_ORDER_MARK);
	text_append(file, HEADER);
	text_append(file, text_string(rows));
}
