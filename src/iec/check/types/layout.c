/* Sizes and offsets, by the rules of engine/type.h. */
#include "base/rounding.h"
#include "iec/check/checker.h"

/* The root takes one level of the IR's depth. */
enum {
	MAX_DEPTH = IR_MAX_TYPE_DEPTH - 2
};

static const struct layout unknown = { PROGRESS_DONE, 1, 1, 0 };

static void include_part(struct layout *whole, const struct layout *part)
{
	whole->alignment = part->alignment > whole->alignment ? part->alignment : whole->alignment;
	whole->depth = part->depth >= whole->depth ? part->depth + 1 : whole->depth;
	whole->holds_block |= part->holds_block;
	whole->holds_safe |= part->holds_safe;
	whole->holds_standard |= part->holds_standard;
	whole->holds_diagnostic |= part->holds_diagnostic;
	whole->holds_address |= part->holds_address;
	whole->holds_instance_path |= part->holds_instance_path;
	whole->holds_exit |= part->holds_exit;
	whole->holds_polymorphic |= part->holds_polymorphic;
}

static bool is_being_laid_out(const struct type *type)
{
	type = without_arrays(type);
	return type->form == FORM_RECORD && type->record->layout.progress == PROGRESS_BUSY;
}

static uint64_t lay_out_record(struct checker *checker, struct record *record, struct layout *layout)
{
	/* Working out a variable's type may add fields. */
	if (record->pou)
		resolve_signature(checker, record->pou);
	for (uint32_t i = 0; i < record->fields.count; i++)
		variable_type(checker, record->fields.items[i]);
	uint64_t size = 0, used = 0;
	LIST_EACH(each, record->fields) {
		struct variable *field = *each;
		if (field->alias)
			continue;
		if (is_being_laid_out(field->stored_type)) {
			check_error(checker, field->name.span, "%s contains itself through '%s'; use a reference",
				    type_name(checker, record->type), field->name.name);
			field->type = field->stored_type = checker->error_type;
		}
		const struct layout *part = layout_of(checker, field->stored_type);
		uint64_t offset = record->is_relative ? field->offset
				  : record->is_union  ? 0
						      : round_up(size, part->alignment);
		field->offset = (uint32_t)offset;
		used += part->size;
		size = offset + part->size > size ? offset + part->size : size;
		include_part(layout, part);
		layout->holds_diagnostic |= field->declaration && field->declaration->diagnostic;
		layout->holds_instance_path |= is_instance_path(field);
		layout->holds_address |= field->field_flags & (IR_FIELD_INPUT | IR_FIELD_OUTPUT);
	}
	if (record->is_relative) {
		check_relative_fields(checker, record);
		layout->alignment = 1;
	} else if (record->is_union && layout->holds_block) {
		check_error(checker, record->type->span, "a UNION cannot hold a function block or class");
	} else if (dialects[record->scope->dialect].packs_structures) {
		size = pack_structure(checker, record, size, layout);
	} else if (record->packing && used < round_up(size, layout->alignment)) {
		check_warning(
			checker, record->type->span,
			"'pack_mode' has no effect: each field is aligned to its size, so this structure has gaps; give them relative addresses");
	}
	layout->holds_block |= record->pou != NULL;
	layout->holds_polymorphic |= record->is_polymorphic;
	layout->holds_exit |= own_exit_method(record) != NULL;
	if (size)
		return round_up(size, layout->alignment);
	struct variable *filler = variable_create(checker, (struct iec_name){ "$empty", record->type->span },
						  STORAGE_FIELD, elementary(checker, IR_BYTE));
	filler->owner = record;
	LIST_PUSH(checker->arena, record->fields, filler);
	return 1;
}

static uint64_t lay_out(struct checker *checker, struct type *type, struct layout *layout)
{
	layout->holds_safe = type->is_safe;
	layout->holds_standard = !type->is_safe && type->form != FORM_ARRAY && type->form != FORM_RECORD;
	switch (type->form) {
	case FORM_SCALAR:
		if (type->enumeration)
			resolve_enumeration(checker, type);
		return layout->alignment = ir_kinds[type->kind].size;
	case FORM_STRING:
		layout->alignment = ir_kinds[type->kind].size;
		return (uint64_t)layout->alignment * (type->length + 1);
	case FORM_ARRAY: {
		const struct layout *element = layout_of(checker, type->element);
		include_part(layout, element);
		return (uint64_t)element->size * type->length;
	}
	case FORM_RECORD:
		return lay_out_record(checker, type->record, layout);
	default:
		layout->holds_address = true;
		layout->alignment = _Alignof(struct ir_reference);
		return sizeof(struct ir_reference);
	}
}

const struct layout *layout_of(struct checker *checker, struct type *type)
{
	struct layout *layout = type->form == FORM_RECORD ? &type->record->layout : &type->layout;
	if (layout->progress == PROGRESS_BUSY) {
		check_error(checker, type->span, "the size of %s depends on itself", type_name(checker, type));
		*layout = unknown;
	}
	if (layout->progress == PROGRESS_WAITING && checker_enter(checker, type->span)) {
		layout->progress = PROGRESS_BUSY;
		struct layout result = { PROGRESS_DONE, .alignment = 1 };
		uint64_t size = lay_out(checker, type, &result);
		result.size = (uint32_t)size;
		if (size > IR_MAX_MEMORY_SIZE)
			check_error(checker, type->span, "%s takes %llu MiB, which is more than the limit of %d MiB",
				    type_name(checker, type), (unsigned long long)((size - 1) >> 20) + 1,
				    IR_MAX_MEMORY_SIZE >> 20);
		if (result.depth > MAX_DEPTH)
			checker_abort(checker, type->span, "the depth of nested types", MAX_DEPTH);
		*layout = size > IR_MAX_MEMORY_SIZE || result.depth > MAX_DEPTH ? unknown : result;
		checker_leave(checker);
	}
	type->layout = layout->progress == PROGRESS_DONE ? *layout : unknown;
	return &type->layout;
}
