/* Structures with 'pack_mode' or with BITs. Where that moves a field, all get relative addresses. */
#include <sys/param.h>

#include "base/rounding.h"
#include "iec/check/checker.h"

static bool is_declared_as_bit(const struct variable *field)
{
	const struct type_syntax *type = field->declaration ? field->declaration->type : NULL;
	return type && type->kind == TYPE_SYNTAX_NAMED && type->name->kind == EXPRESSION_NAME &&
	       names_equal(type->name->name, "BIT") && field->type->kind == IR_BOOL;
}

/* Returns the size. `moves` tells whether a field is elsewhere than without packing. */
static uint64_t place_fields(struct checker *checker, struct record *record, uint32_t packing, bool applies,
			     bool *moves)
{
	uint64_t bits = 0;
	LIST_EACH(each, record->fields) {
		struct variable *field = *each;
		const struct layout *part = &field->stored_type->layout;
		bool is_bit = is_declared_as_bit(field);
		uint64_t start = is_bit ? bits : round_up(bits, 8 * MIN(part->alignment, packing));
		bits = start + (is_bit ? 1 : 8ULL * part->size);
		*moves |= start != 8ULL * field->offset;
		if (!applies)
			continue;
		field->offset = (uint32_t)(start / 8);
		field->bit = start % 8;
		field->is_bit = is_bit;
		field->stored_type = is_bit ? elementary(checker, IR_BYTE) : field->stored_type;
	}
	return round_up(bits, 8) / 8;
}

uint64_t pack_structure(struct checker *checker, struct record *record, uint64_t size, struct layout *layout)
{
	uint32_t alignment = record->packing ? MIN(record->packing, layout->alignment) : layout->alignment;
	bool moves = false, is_plain = !layout->holds_address;
	if (record->pou || record->is_union || size > IR_MAX_MEMORY_SIZE)
		return size;
	uint64_t packed = place_fields(checker, record, alignment, false, &moves);
	if (!moves && round_up(packed, alignment) == round_up(size, layout->alignment))
		return size;
	LIST_EACH(field, record->fields)
		is_plain &= is_plain_data(*field);
	if (!is_plain) {
		check_warning(
			checker, record->type->span,
			"this structure is not packed, because it holds a block, a pointer or a part of the process image");
		return size;
	}
	record->is_relative = true;
	layout->alignment = alignment;
	return place_fields(checker, record, alignment, true, &moves);
}
