/*
 * Structures whose fields have relative addresses, such as AT %B2 and AT %X3.0. Their fields need not be aligned,
 * so to the IR such a structure is an array of bytes.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "iec/check/checker.h"

bool has_relative_addresses(const struct type_syntax *structure)
{
	bool has_any = structure->may_overlap;
	LIST_EACH(field, structure->fields) {
		const char *address = (*field)->address.name;
		has_any |= address && size_letter_kind(address[1]) != IR_KIND_COUNT;
	}
	return has_any && !structure->is_union;
}

static bool read_offset(const char *address, struct variable *field)
{
	enum ir_kind kind = size_letter_kind(address[1]);
	if ((kind != IR_BOOL && kind != IR_BYTE) || !isdigit((unsigned char)address[2]))
		return false;
	char *rest;
	unsigned long offset = strtoul(address + 2, &rest, 10);
	field->offset = (uint32_t)(offset < IR_MAX_MEMORY_SIZE ? offset : IR_MAX_MEMORY_SIZE);
	if (kind == IR_BYTE)
		return !*rest;
	field->is_bit = strlen(rest) == 2 && rest[0] == '.' && rest[1] >= '0' && rest[1] <= '7';
	field->bit = field->is_bit ? (uint8_t)(rest[1] - '0') : 0;
	return field->is_bit;
}

void resolve_offset(struct checker *checker, struct variable *field)
{
	struct iec_name address = field->declaration->address;
	struct node *failure = NULL;
	if (field->type->form == FORM_ERROR)
		return;
	if (!address.name || !read_offset(address.name, field))
		failure = check_error(
			checker, address.name ? address.span : field->name.span,
			"each field of this structure needs a relative address, such as AT %%B2 or AT %%X3.0%s",
			field->owner->is_union && !address.name ? "; fields that all start together make a UNION" : "");
	else if (field->is_bit && (!type_is(field->type, IR_CLASS_BOOL) || field->type->is_safe))
		failure = check_error(checker, address.span, "%s holds a BOOL, not %s", address.name,
				      type_name(checker, field->type));
	if (failure)
		field->type = field->stored_type = failure->type;
	else if (field->is_bit)
		field->stored_type = elementary(checker, IR_BYTE);
}

struct bit_range {
	uint64_t first_bit, end_bit;
	const struct variable *field;
};

static int compare_bit_ranges(const void *one, const void *other)
{
	const struct bit_range *first = one, *second = other;
	if (first->first_bit != second->first_bit)
		return first->first_bit < second->first_bit ? -1 : 1;
	return first->field->id < second->field->id ? -1 : 1;
}

bool is_plain_data(const struct variable *field)
{
	const struct layout *layout = &field->stored_type->layout;
	return !layout->holds_block && !layout->holds_safe && !layout->holds_diagnostic && !layout->holds_address &&
	       !(field->declaration && field->declaration->diagnostic);
}

void check_relative_fields(struct checker *checker, const struct record *record)
{
	LIST_OF(struct bit_range) ranges = { 0 };
	LIST_EACH(each, record->fields) {
		const struct variable *field = *each;
		uint64_t first_bit = 8ULL * field->offset + field->bit;
		if (field->type->form == FORM_ERROR)
			continue;
		if (!is_plain_data(field))
			check_error(
				checker, field->name.span,
				"a field at a relative address holds only plain data: no block, reference, SAFE type, diagnostic or part of the process image");
		LIST_PUSH(checker->arena, ranges,
			  (struct bit_range){ first_bit,
					      first_bit + (field->is_bit ? 1 : 8ULL * field->type->layout.size),
					      field });
	}
	if (record->is_union || !ranges.count)
		return;
	qsort(ranges.items, ranges.count, sizeof(*ranges.items), compare_bit_ranges);
	for (const struct bit_range *next = ranges.items + 1; next < ranges.items + ranges.count; next++)
		if (next->first_bit < next[-1].end_bit)
			check_error(checker, next->field->name.span,
				    "'%s' overlaps '%s'; write STRUCT OVERLAP if that is meant", next->field->name.name,
				    next[-1].field->name.name);
}
