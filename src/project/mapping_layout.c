#include "project/mapping_layout.h"

#include "base/rounding.h"

#include <stdio.h>
#include <string.h>

#include "engine/value.h"

/*
 * In an area, scalars follow each other without gaps, but for two rules. A scalar starts on a
 * multiple of its size or of the area's element, whichever is smaller. BOOLs that follow each other
 * fill elements of their own from the least significant bit.
 */
struct side {
	const struct mapping_end *end;
	uint64_t used_bits; /* from the end's address */
	bool after_bool;
};

struct layout {
	struct plan *plan;
	const struct ir_module *module;
	struct side source, sink;
	struct image_mapping *mapping;
	bool is_lone; /* the value is one scalar */
};

/* Where byte `significance` of an element of `size` bytes lies; 0 is the least significant. */
static uint32_t byte_in_element(uint32_t significance, uint32_t size, enum image_order order)
{
	uint32_t byte = order == IMAGE_ORDER_ABCD || order == IMAGE_ORDER_BADC ? size - 1 - significance : significance;
	return size > 1 && (order == IMAGE_ORDER_CDAB || order == IMAGE_ORDER_BADC) ? byte ^ 1 : byte;
}

static struct image_position position_of(const struct side *side, uint64_t bits)
{
	bits += side->end->place.bit_offset;
	return (struct image_position){ (uint32_t)(bits / 8), (uint32_t)(bits % 8) };
}

/* For data that is narrower than its element, which is counted from the least significant bit. */
static struct image_position position_in_element(const struct side *side, uint64_t bits)
{
	uint32_t element_bits = side->end->place.element_bits, within = (uint32_t)(bits % element_bits);
	if (element_bits <= 8)
		return position_of(side, bits);
	uint32_t byte = byte_in_element(within / 8, element_bits / 8, side->end->stored.order);
	return position_of(side, bits - within + byte * 8 + within % 8);
}

static void align(struct side *side, enum ir_kind kind)
{
	uint32_t element_bits = side->end->place.element_bits, bits = ir_kinds[kind].size * 8;
	if ((kind == IR_BOOL) != side->after_bool)
		side->used_bits = round_up(side->used_bits, element_bits);
	if (kind != IR_BOOL)
		side->used_bits = round_up(side->used_bits, element_bits < 8      ? 8
							    : bits < element_bits ? bits
										  : element_bits);
	side->after_bool = kind == IR_BOOL;
}

/* `offset` is within the value, as it lies in memory. */
static struct image_position place(struct layout *layout, struct side *side, const struct image_run *run,
				   uint32_t offset)
{
	if (mapping_end_is_variable(side->end))
		return (struct image_position){ side->end->variable.offset + offset, 0 };
	align(side, image_end_run_kind(&side->end->stored, run));
	uint64_t start = side->used_bits, bits = image_end_bits(&side->end->stored, run);
	side->used_bits += bits;
	if (run->kind == IR_BOOL)
		return layout->is_lone ? position_of(side, start) : position_in_element(side, start);
	bool is_byte_in_word = layout->is_lone && bits == 8 && side->end->place.element_bits == 16;
	return is_byte_in_word ? position_in_element(side, start) : position_of(side, start);
}

static bool check_room(struct layout *layout, const struct side *side, enum ir_kind kind)
{
	const struct mapping_end *end = side->end;
	if (mapping_end_is_variable(end))
		return true;
	if (kind != IR_BOOL && end->place.bit_offset % 8)
		return report_error(
			layout->plan->report, end->span,
			"'%s' is a bit, which takes a BOOL, not %s; other types start on a multiple of 8 bits",
			end->stored.address, ir_kinds[kind].name);
	return side->used_bits <= end->place.room_bits;
}

static bool follows(const struct image_run *run, struct image_position last, struct image_position next,
		    const struct side *side)
{
	return last.offset * UINT64_C(8) + last.bit + image_end_bits(&side->end->stored, run) ==
	       next.offset * UINT64_C(8) + next.bit;
}

static bool add_run(struct layout *layout, enum ir_kind kind, uint32_t count, uint32_t offset)
{
	struct image_mapping *mapping = layout->mapping;
	struct image_run run = { .kind = kind, .count = count };
	run.source = place(layout, &layout->source, &run, offset);
	run.sink = place(layout, &layout->sink, &run, offset);
	if (!check_room(layout, &layout->source, kind) || !check_room(layout, &layout->sink, kind))
		return false;
	struct image_run *last = mapping->runs.count ? &mapping->runs.items[mapping->runs.count - 1] : NULL;
	if (last && last->kind == kind && !ir_kind_is(kind, IR_CLASS_STRING) &&
	    follows(last, last->source, run.source, &layout->source) &&
	    follows(last, last->sink, run.sink, &layout->sink)) {
		last->count += count;
		return true;
	}
	if (++layout->plan->run_count > PLAN_MAX_RUNS)
		return report_error(layout->plan->report, layout->sink.end->span,
				    "the mappings have more than %d separate parts", PLAN_MAX_RUNS);
	LIST_PUSH(&layout->sink.end->device->image->arena, mapping->runs, run);
	return true;
}

static bool add_value(struct layout *layout, uint32_t type, uint32_t offset);

static bool add_array(struct layout *layout, const struct ir_type *array, uint32_t offset)
{
	const struct ir_type *element = &layout->module->types.items[array->element];
	if (element->kind != IR_BOOL && (int)element->kind < IR_SCALAR_COUNT)
		return add_run(layout, element->kind, array->length, offset);
	for (uint32_t index = 0; index < array->length; index++)
		if (!add_value(layout, array->element, offset + index * element->size))
			return false;
	return true;
}

/* A union is mapped as its first largest field. */
static bool add_fields(struct layout *layout, const struct ir_type *structure, uint32_t offset)
{
	const struct ir_type *types = layout->module->types.items;
	const struct ir_field *largest = NULL;
	for (uint32_t index = 0; index < structure->field_count; index++) {
		const struct ir_field *field = &structure->fields[index];
		if (field->flags & (IR_FIELD_HIDDEN | IR_FIELD_ALIAS) && !(field->flags & IR_FIELD_BASE))
			continue;
		if (!structure->is_union && !add_value(layout, field->type, offset + field->offset))
			return false;
		if (structure->is_union && (!largest || types[field->type].size > types[largest->type].size))
			largest = field;
	}
	return !largest || add_value(layout, largest->type, offset);
}

static bool add_value(struct layout *layout, uint32_t type, uint32_t offset)
{
	const struct ir_type *value = &layout->module->types.items[type];
	if (!value->size)
		return true;
	if (value->kind == IR_ARRAY)
		return add_array(layout, value, offset);
	if (value->kind == IR_STRUCT)
		return add_fields(layout, value, offset);
	if (ir_kind_is(value->kind, IR_CLASS_STRING))
		return !value->length || add_run(layout, value->kind, value->length, offset);
	return add_run(layout, value->kind, 1, offset);
}

/* `seen` has a byte for each type, so that one which is used many times is walked once. */
static bool is_plain_data(const struct ir_module *module, uint32_t type, struct arena *arena, bool **seen)
{
	const struct ir_type *value = &module->types.items[type];
	if (value->kind == IR_ARRAY)
		return is_plain_data(module, value->element, arena, seen);
	if (value->kind != IR_STRUCT)
		return value->kind != IR_REFERENCE;
	if (!*seen)
		*seen = ARENA_ARRAY(arena, bool, module->types.count);
	for (uint32_t index = 0; !(*seen)[type] && index < value->field_count; index++)
		if (!is_plain_data(module, value->fields[index].type, arena, seen))
			return false;
	(*seen)[type] = true;
	return !value->is_block;
}

static void report_unfit(struct layout *layout, uint32_t type)
{
	const struct mapping_end *end = layout->source.end;
	if (mapping_end_is_variable(end) || layout->source.used_bits <= end->place.room_bits)
		end = layout->sink.end;
	struct text name = { 0 };
	value_format_type(layout->module, end->stored.scaling && layout->is_lone ? end->stored.scaling->raw_kind : type,
			  &name);
	uint32_t room = end->place.room_bits, unit = end->place.element_bits == 1 ? 1 : 8;
	report_error(layout->plan->report, end->span,
		     "%s does not fit at '%s': only %u %s%s left there; make the area longer or use an earlier address",
		     text_string(&name), end->stored.address, room / unit, unit == 1 ? "bit" : "byte",
		     room / unit == 1 ? " is" : "s are");
	text_release(&name);
}

static struct image_end stored_end(const struct mapping_end *end, enum ir_kind kind, bool is_sink)
{
	struct image_end stored = end->stored;
	if (!is_sink)
		stored.valid_offset = IR_NONE;
	if (!mapping_end_is_variable(end) && kind == IR_BOOL)
		stored.bool_size = end->place.element_bits / 8;
	return stored;
}

/* Some sections make text of the bytes, and so must know what they hold. */
static bool check_type(struct plan *plan, const struct ir_type *value, const struct mapping_end *end)
{
	if (mapping_end_is_variable(end) || !end->place.type)
		return true;
	char name[32];
	enum ir_kind kind =
		end->stored.scaling && value->kind != IR_ARRAY ? end->stored.scaling->raw_kind : value->kind;
	snprintf(name, sizeof(name), ir_kind_is(kind, IR_CLASS_STRING) ? "%s[%u]" : "%s", ir_kinds[kind].name,
		 value->length);
	if (strcmp(name, end->place.type) != 0)
		return report_error(plan->report, end->span, "'%s' is declared as %s, but the mapped value is %s",
				    end->stored.address, end->place.type, name);
	return end->stored.order == mapping_end_default_order(end) ||
	       report_error(plan->report, end->span, "'%s' takes no 'order'", end->stored.address);
}

bool mapping_lay_out(struct plan *plan, const struct ir_module *module, uint32_t type, const struct mapping_end *source,
		     const struct mapping_end *sink, struct image_mapping *mapping)
{
	const struct ir_type *value = &module->types.items[type];
	struct layout layout = { plan, module, { source }, { sink }, mapping, (int)value->kind < IR_SCALAR_COUNT };
	*mapping =
		(struct image_mapping){ stored_end(source, value->kind, false), stored_end(sink, value->kind, true) };
	const struct mapping_end *typed = mapping_end_is_variable(source) ? source : sink;
	struct arena scratch = { 0 };
	bool *seen = NULL, is_plain = is_plain_data(module, type, &scratch, &seen);
	arena_release(&scratch);
	if (!is_plain)
		return report_error(plan->report, typed->span,
				    "'%s' holds a block or a reference, which cannot be mapped", typed->stored.address);
	if (!check_type(plan, value, source) || !check_type(plan, value, sink))
		return false;
	unsigned errors = plan->report->errors;
	bool is_copy =
		mapping_end_is_variable(source) && mapping_end_is_variable(sink) && !layout.is_lone && value->size;
	if (is_copy ? add_run(&layout, IR_BYTE, value->size, 0) : add_value(&layout, type, 0))
		return mapping->runs.count ||
		       report_error(plan->report, typed->span, "'%s' holds no data to map", typed->stored.address);
	if (plan->report->errors == errors)
		report_unfit(&layout, type);
	return false;
}
