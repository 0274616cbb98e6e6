/* {attribute 'instance-path'}: each such string gets the path of its instance, before any FB_init runs. */
#include <string.h>

#include "iec/lower/builder.h"

static void fill(struct builder *builder, uint32_t place, const struct type *type, struct text *path);

static void store_path(struct builder *builder, uint32_t place, const struct type *string, const struct text *path)
{
	char *characters = arena_allocate(&builder->module->arena, string->layout.size, 1);
	memcpy(characters, path->bytes, path->length < string->length ? path->length : string->length);
	uint32_t constant = add_operand(builder, IR_CONSTANT, lower_type(builder, string));
	builder->function.operands.items[constant].characters = characters;
	emit_move(builder, place, constant);
}

static void fill_elements(struct builder *builder, uint32_t place, const struct type *array, struct text *path,
			  char before)
{
	size_t length = path->length;
	for (int64_t index = array->low; index <= array->high && !builder->has_failed; index++) {
		uint32_t element =
			path_operand(builder, IR_ELEMENT, lower_type(builder, array->element), place,
				     constant_operand(builder, IR_LINT, (union ir_value){ .signed_value = index }));
		text_printf(path, "%c%lld%s", before, (long long)index, array->continues ? "" : "]");
		if (array->continues)
			fill_elements(builder, element, array->element, path, ',');
		else
			fill(builder, element, array->element, path);
		text_cut(path, length);
	}
}

static void fill_fields(struct builder *builder, uint32_t place, const struct record *record, struct text *path)
{
	size_t length = path->length;
	LIST_EACH(each, record->fields) {
		const struct variable *field = *each;
		if (field->alias)
			continue;
		if (is_instance_path(field))
			store_path(builder, field_operand(builder, place, field), field->stored_type, path);
		if (field != record->base_field)
			text_printf(path, ".%s", field->name.name);
		if (field->stored_type->layout.holds_instance_path)
			fill(builder, field_operand(builder, place, field), field->stored_type, path);
		text_cut(path, length);
	}
}

static void fill(struct builder *builder, uint32_t place, const struct type *type, struct text *path)
{
	if (!lower_enter(builder))
		return;
	if (type->form == FORM_ARRAY)
		fill_elements(builder, place, type, path, '[');
	else
		fill_fields(builder, place, type->record, path);
	lower_leave(builder);
}

void fill_instance_paths(struct builder *builder, struct variable *variable)
{
	if (!variable->stored_type->layout.holds_instance_path || variable->alias)
		return;
	struct text path = { 0 };
	text_printf(&path, "Device.Application.%s", variable->path);
	fill(builder, variable_operand(builder, variable), variable->stored_type, &path);
	text_release(&path);
}
