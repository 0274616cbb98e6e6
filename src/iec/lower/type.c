/* Types, and the root structure. */
#include <inttypes.h>

#include "base/rounding.h"
#include "iec/lower/builder.h"

static uint32_t add_type(struct builder *builder, struct ir_type type)
{
	struct ir_module *module = builder->module;
	type.name = type.name ? arena_copy_text(&module->arena, type.name) : NULL;
	LIST_PUSH(&module->arena, module->types, type);
	return module->types.count - 1;
}

/* Types that may be assigned to each other must be one type in the IR. */
static uint32_t *shared_slot(struct builder *builder, const char *key)
{
	uint32_t *slot = name_map_get(&builder->shared_types, key);
	if (!slot)
		name_map_put(&builder->shared_types, &builder->arena, key, slot = ARENA_NEW(&builder->arena, uint32_t));
	return slot;
}

static uint32_t share_type(struct builder *builder, struct ir_type type)
{
	uint32_t *slot = shared_slot(builder, arena_format(&builder->arena, "%d %u %u %" PRId64 " %" PRId64 " %d %s",
							   type.kind, type.length, type.element, type.low, type.high,
							   type.continues, type.name ? type.name : ""));
	if (!*slot)
		*slot = add_type(builder, type) + 1;
	return *slot - 1;
}

uint32_t lower_array_type(struct builder *builder, uint32_t element, int64_t low, uint32_t length, bool continues)
{
	const struct ir_type *item = &builder->module->types.items[element];
	return share_type(builder, (struct ir_type){ .kind = IR_ARRAY,
						     .size = item->size * length,
						     .alignment = item->alignment,
						     .length = length,
						     .element = element,
						     .low = low,
						     .high = low + length - 1,
						     .continues = continues });
}

uint32_t lower_per_call_type(struct builder *builder, const struct variable *local)
{
	uint32_t element = lower_type(builder, local->stored_type);
	if (local->stored_type->layout.size > IR_MAX_MEMORY_SIZE / (IR_MAX_CALL_DEPTH + 1))
		lower_error(
			builder, local->name.span,
			"with one '%s' for each of %d nested calls, the variables take more than the limit of %d MiB",
			local->name.name, IR_MAX_CALL_DEPTH, IR_MAX_MEMORY_SIZE >> 20);
	return lower_array_type(builder, element, 0, IR_MAX_CALL_DEPTH + 1, false);
}

uint32_t lower_reference_type(struct builder *builder)
{
	return share_type(builder, (struct ir_type){ .kind = IR_REFERENCE,
						     .size = sizeof(struct ir_reference),
						     .alignment = _Alignof(struct ir_reference) });
}

static uint32_t lower_enumeration(struct builder *builder, const struct enumeration *enumeration, struct ir_type type)
{
	const struct type *declared = enumeration->syntax->resolved;
	uint32_t *slot = shared_slot(builder, arena_format(&builder->arena, "enumeration %u", declared->id));
	if (*slot)
		return *slot - 1;
	struct arena *arena = &builder->module->arena;
	struct ir_enumerator *values = ARENA_ARRAY(arena, struct ir_enumerator, enumeration->count);
	for (uint32_t i = 0; i < enumeration->count; i++)
		values[i] = (struct ir_enumerator){ arena_copy_text(arena, enumeration->values[i].name.name),
						    enumeration->values[i].value.signed_value };
	type.name = declared->name;
	type.enumerators = values;
	type.enumerator_count = enumeration->count;
	*slot = add_type(builder, type) + 1;
	return *slot - 1;
}

static bool is_packed(const struct type *type)
{
	return type->form == FORM_RECORD && type->record->is_relative;
}

static struct ir_field lower_field(struct builder *builder, const struct variable *variable, const char *name)
{
	struct span span = variable->name.span;
	return (struct ir_field){ .name = arena_copy_text(&builder->module->arena, name),
				  .type = variable->is_per_call ? lower_per_call_type(builder, variable)
								: lower_type(builder, variable->stored_type),
				  .offset = variable->alias ? 0 : variable->offset,
				  .flags = (variable->field_flags &
					    ~(is_packed(variable->stored_type) ? IR_FIELD_BASE : 0)) |
					   (is_safe_data(variable->stored_type) ? IR_FIELD_SAFE : 0),
				  .link = variable->alias ? root_index(builder, variable->alias) : IR_NONE,
				  .file = file_index(builder, span.source),
				  .line = span_line(span) };
}

static uint32_t lower_record(struct builder *builder, const struct record *record)
{
	struct record_slot *slot = &builder->records[record->id];
	if (slot->type)
		return slot->type - 1;
	struct ir_field *fields = ARENA_ARRAY(&builder->module->arena, struct ir_field, record->fields.count);
	uint32_t count = 0;
	LIST_EACH(field, record->fields) {
		if (is_nameless(*field))
			continue;
		fields[count] = lower_field(builder, *field, (*field)->path);
		builder->variables[(*field)->id].field = count++;
	}
	LIST_EACH(field, record->fields)
		if ((*field)->valid)
			fields[builder->variables[(*field)->id].field].link =
				builder->variables[(*field)->valid->id].field;
	slot->type = 1 + add_type(builder, (struct ir_type){ .kind = IR_STRUCT,
							     .name = record->type->name,
							     .size = record->layout.size,
							     .alignment = record->layout.alignment,
							     .is_union = record->is_union,
							     .is_block = record->pou != NULL,
							     .field_count = count,
							     .fields = fields });
	return slot->type - 1;
}

uint32_t lower_window_type(struct builder *builder, const struct variable *field)
{
	uint32_t size = field->stored_type->layout.size;
	uint32_t *slot = shared_slot(builder, arena_format(&builder->arena, "window %u %u", field->offset, size));
	if (*slot)
		return *slot - 1;
	struct ir_field *bytes = ARENA_NEW(&builder->module->arena, struct ir_field);
	*bytes = (struct ir_field){ .name = "bytes",
				    .type = lower_array_type(builder, IR_BYTE, 0, size, false),
				    .offset = field->offset,
				    .link = IR_NONE,
				    .file = file_index(builder, field->name.span.source),
				    .line = span_line(field->name.span) };
	*slot = 1 + add_type(builder, (struct ir_type){ .kind = IR_STRUCT,
							.size = field->offset + size,
							.alignment = 1,
							.field_count = 1,
							.fields = bytes });
	return *slot - 1;
}

static uint32_t lower_new_type(struct builder *builder, const struct type *type)
{
	struct ir_type lowered = { .kind = type->kind, .size = type->layout.size, .alignment = type->layout.alignment };
	switch (type->form) {
	case FORM_SCALAR:
		if (type->time_kind) {
			lowered.name = ir_kinds[type->time_kind].name;
			return share_type(builder, lowered);
		}
		if (type->enumeration)
			return lower_enumeration(builder, type->enumeration, lowered);
		lowered.is_subrange = type->is_subrange;
		lowered.low = type->low;
		lowered.high = type->high;
		return type->is_subrange ? share_type(builder, lowered) : type->kind;
	case FORM_STRING:
		lowered.length = type->length;
		return share_type(builder, lowered);
	case FORM_ARRAY:
		return lower_array_type(builder, lower_type(builder, type->element), type->low, type->length,
					type->continues);
	case FORM_RECORD:
		if (type->record->is_relative)
			return lower_array_type(builder, IR_BYTE, 0, type->layout.size, false);
		return lower_record(builder, type->record);
	default:
		return lower_reference_type(builder);
	}
}

uint32_t lower_type(struct builder *builder, const struct type *type)
{
	if (!builder->types[type->id])
		builder->types[type->id] = lower_new_type(builder, type) + 1;
	return builder->types[type->id] - 1;
}

void lower_root(struct builder *builder)
{
	struct ir_module *module = builder->module;
	struct ir_type root = { .kind = IR_STRUCT, .alignment = 1 };
	LIST_OF(struct ir_field) fields = { 0 };
	uint64_t size = 0;
	for (uint32_t i = 0; i < builder->roots.count; i++) {
		struct variable *variable = builder->roots.items[i];
		bool is_local = variable->storage == STORAGE_LOCAL;
		struct ir_field field = lower_field(
			builder, variable, is_local ? arena_format(&builder->arena, "$%u", i) : variable->path);
		const struct ir_type *type = &module->types.items[field.type];
		field.flags = is_local ? IR_FIELD_HIDDEN | IR_FIELD_TRANSIENT : field.flags;
		field.link = variable->valid ? root_index(builder, variable->valid) : field.link;
		if (!variable->alias) {
			field.offset = (uint32_t)round_up(size, type->alignment);
			size = (uint64_t)field.offset + type->size;
			root.alignment = type->alignment > root.alignment ? type->alignment : root.alignment;
		}
		if (size > IR_MAX_MEMORY_SIZE) {
			lower_error(builder, variable->name.span,
				    "with '%s', the variables take more than the limit of %d MiB", variable->name.name,
				    IR_MAX_MEMORY_SIZE >> 20);
			return;
		}
		LIST_PUSH(&module->arena, fields, field);
	}
	root.size = (uint32_t)round_up(size, root.alignment);
	root.fields = fields.items;
	root.field_count = fields.count;
	module->root = add_type(builder, root);
	LIST_EACH(function, module->functions)
		LIST_EACH(operand, function->operands)
			if (operand->kind == IR_ROOT)
				operand->type = module->root;
}
