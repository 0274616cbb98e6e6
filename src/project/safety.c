#include "project/safety.h"

#include <stdlib.h>

#include "project/mapping_layout.h"
#include "project/mapping_matrix.h"

/* `seen` has a flag for each type, so that one which is used many times is walked once. */
static bool has_safe_part(const struct ir_module *module, uint32_t type_index, bool *seen)
{
	const struct ir_type *type = &module->types.items[type_index];
	if (seen[type_index])
		return false;
	seen[type_index] = true;
	for (uint32_t index = 0; index < type->field_count; index++)
		if (type->fields[index].flags & IR_FIELD_SAFE || has_safe_part(module, type->fields[index].type, seen))
			return true;
	return type->kind == IR_ARRAY && has_safe_part(module, type->element, seen);
}

/* A structure of SAFE and other members is ST data as a source, but FS data as a sink. */
static bool is_failsafe_variable(const struct mapping_end *end, bool is_sink)
{
	const struct ir_module *module = mapping_end_resource(end)->module;
	enum ir_kind kind = module->types.items[end->variable.type].kind;
	if (mapping_end_resource(end)->kind != IMAGE_RESOURCE_FS)
		return false;
	if (end->variable.flags & IR_FIELD_SAFE || !is_sink || (kind != IR_STRUCT && kind != IR_ARRAY))
		return end->variable.flags & IR_FIELD_SAFE;
	bool *seen = memory_allocate(module->types.count, sizeof(bool));
	bool is_failsafe = has_safe_part(module, end->variable.type, seen);
	free(seen);
	return is_failsafe;
}

static struct matrix_datum datum_of(const struct mapping_end *end, bool is_sink)
{
	if (mapping_end_is_variable(end))
		return (struct matrix_datum){ MATRIX_VARIABLE, is_failsafe_variable(end, is_sink) };
	const struct pss4k_area *area = section_area(end->device->sections.items[end->stored.owner], end->stored.area);
	return (struct matrix_datum){ area->module_bus ? MATRIX_MODULE_BUS : MATRIX_EXTERNAL, area->failsafe };
}

static const char *name_of(struct matrix_datum datum)
{
	static const char *const names[MATRIX_ORIGIN_COUNT][2] = {
		[MATRIX_MODULE_BUS] = { "an ST terminal", "an FS terminal" },
		[MATRIX_VARIABLE] = { "an ST variable", "an FS variable" },
		[MATRIX_EXTERNAL] = { "external ST data", "external FS data" },
	};
	return names[datum.origin][datum.is_failsafe];
}

static const char *remedy_for(struct matrix_datum source, struct matrix_datum sink)
{
	if (source.origin == MATRIX_MODULE_BUS && sink.origin == MATRIX_MODULE_BUS)
		return "an input of the module bus reaches an output only through a program";
	return sink.origin == MATRIX_VARIABLE ? "use an FS source, or a variable without a SAFE type"
					      : "use an FS source, such as a variable of a SAFE type";
}

bool safety_check_mapping(struct report *report, const struct mapping_end *source, const struct mapping_end *sink)
{
	struct matrix_datum from = datum_of(source, false), to = datum_of(sink, true);
	enum matrix_permission verdict = matrix_look_up(from, to);
	if (verdict == MATRIX_FORBIDDEN)
		return report_error(report, sink->span, "'%s', %s, may not be mapped to '%s', %s; %s",
				    source->stored.address, name_of(from), sink->stored.address, name_of(to),
				    remedy_for(from, to));
	if (verdict == MATRIX_NOT_FOR_SAFETY)
		report_warning(report, sink->span, "'%s' is %s and '%s' is %s, so this mapping is not safety-related%s",
			       source->stored.address, name_of(from), sink->stored.address, name_of(to),
			       to.is_failsafe ? "; 'enable' lets an FS signal switch the output off" : "");
	return true;
}

bool safety_both_failsafe(const struct mapping_end *source, const struct mapping_end *sink)
{
	return datum_of(source, false).is_failsafe && datum_of(sink, true).is_failsafe;
}

static bool is_one_bool(const struct mapping_end *end)
{
	return mapping_end_is_variable(end)
		       ? mapping_end_resource(end)->module->types.items[end->variable.type].kind == IR_BOOL
		       : end->place.element_bits == 1;
}

bool safety_check_enable(struct report *report, const struct mapping_end *source, const struct mapping_end *enable,
			 const struct mapping_end *sink)
{
	struct matrix_datum from = datum_of(source, false), by = datum_of(enable, false), to = datum_of(sink, true);
	if (to.origin != MATRIX_MODULE_BUS || !to.is_failsafe)
		return report_error(report, sink->span,
				    "'enable' is for an FS output of the module bus, but '%s' is %s",
				    sink->stored.address, name_of(to));
	if (from.origin == MATRIX_MODULE_BUS || from.is_failsafe)
		return report_error(report, source->span,
				    "with 'enable', 'from' is an ST variable or external ST data, but '%s' is %s",
				    source->stored.address, name_of(from));
	if (by.origin == MATRIX_MODULE_BUS || !by.is_failsafe)
		return report_error(report, enable->span,
				    "an enable is an FS variable or external FS data, but '%s' is %s",
				    enable->stored.address, name_of(by));
	return is_one_bool(enable) ||
	       report_error(report, enable->span, "an enable is one SAFEBOOL or bit, which '%s' is not",
			    enable->stored.address);
}

bool safety_add_enable(struct plan *plan, const struct mapping_end *enable, const struct mapping_end *sink)
{
	struct image *image = sink->device->image;
	struct image_enable added = { image->mappings.count - 1 };
	struct image_position first = image->mappings.items[added.mapping].runs.items[0].sink;
	struct mapping_end bit = *sink;
	bit.place = (struct section_place){ sink->place.area, first.offset * 8 + first.bit, 1, 1 };
	struct ir_module *types = ir_module_create();
	bool is_laid_out = mapping_lay_out(plan, types, IR_BOOL, enable, &bit, &added.signal);
	ir_module_destroy(types);
	if (is_laid_out)
		LIST_PUSH(&image->arena, image->enables, added);
	return is_laid_out;
}
