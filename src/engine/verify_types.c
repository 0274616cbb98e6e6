#include "engine/verify.h"

#include <math.h>

#include "base/names.h"
#include "engine/evaluate.h"

struct extent {
	uint32_t depth;
	uint64_t fields, parts;
};

struct type_check {
	struct arena arena;
	const struct ir_module *module;
	struct extent *extents;
	struct error *error;
};

bool verify_value(enum ir_kind kind, union ir_value value)
{
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return kind == IR_LREAL || isnan(value.real) || (float)value.real == value.real;
	if (ir_kind_is_signed(kind))
		return value.signed_value >= ir_kind_minimum(kind) &&
		       value.signed_value <= (int64_t)ir_kind_maximum(kind);
	return value.unsigned_value <= (kind == IR_BOOL ? 1 : ir_kind_maximum(kind));
}

bool verify_same_layout(const struct ir_module *module, uint32_t one, uint32_t other)
{
	const struct ir_type *first = &module->types.items[one], *second = &module->types.items[other];
	return one == other || (first->kind == second->kind && first->size == second->size && first->kind != IR_ARRAY &&
				first->kind != IR_STRUCT);
}

static bool check_values(const struct ir_type *type, struct error *error)
{
	union ir_value low = { .signed_value = type->low }, high = { .signed_value = type->high };
	if ((type->is_subrange || type->enumerator_count) &&
	    !ir_kind_is(type->kind, IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS))
		return error_set(error, "only whole numbers have subranges or enumerators");
	if (type->is_subrange &&
	    (!verify_value(type->kind, low) || !verify_value(type->kind, high) || ir_value_less(type->kind, high, low)))
		return error_set(error, "the subrange is empty or does not fit");
	for (uint32_t i = 0; i < type->enumerator_count; i++)
		if (!type->enumerators[i].name ||
		    !verify_value(type->kind, (union ir_value){ .signed_value = type->enumerators[i].value }))
			return error_set(error, "enumerator %u has no name or does not fit", i);
	return true;
}

static void add_part(struct extent *whole, const struct extent *part, uint32_t count)
{
	if (part->depth >= whole->depth)
		whole->depth = part->depth + 1;
	whole->fields += part->fields;
	whole->parts += part->parts * count;
}

static bool check_array(struct type_check *check, uint32_t index)
{
	const struct ir_type *type = &check->module->types.items[index];
	if (type->element >= index)
		return error_set(check->error, "its element is not an earlier type");
	const struct ir_type *element = &check->module->types.items[type->element];
	int64_t high;
	if (!type->length || __builtin_add_overflow(type->low, type->length - 1, &high))
		return error_set(check->error, "its bounds are wrong");
	if (type->size != (uint64_t)type->length * element->size || type->alignment != element->alignment)
		return error_set(check->error, "its layout is not that of its elements");
	if (type->continues && element->kind != IR_ARRAY)
		return error_set(check->error, "its next dimension is not an array");
	add_part(&check->extents[index], &check->extents[type->element], type->length);
	return true;
}

static bool check_alias(const struct ir_module *module, const struct ir_field *field, struct error *error)
{
	const struct ir_type *root = &module->types.items[module->root];
	const struct ir_field *target = field->link < root->field_count ? &root->fields[field->link] : NULL;
	if (!target || target->flags & IR_FIELD_ALIAS || target->type >= module->types.count ||
	    field->flags & IR_FIELD_BASE)
		return error_set(error, "it is an alias of no root field");
	return module->types.items[field->type].size <= module->types.items[target->type].size ||
	       error_set(error, "the alias is larger than its target");
}

/* `end` is where the fields before it end. */
static bool check_field(const struct ir_module *module, const struct ir_type *owner, const struct ir_field *field,
			uint64_t *end, struct error *error)
{
	const struct ir_type *type = &module->types.items[field->type];
	if (field->file >= module->files.count)
		return error_set(error, "its file is unknown");
	if (field->flags & IR_FIELD_ALIAS)
		return check_alias(module, field, error);
	if (field->flags & IR_FIELD_BASE && (type->kind != IR_STRUCT || owner == &module->types.items[module->root]))
		return error_set(error, "it cannot be a base part");
	if (field->offset % type->alignment || type->alignment > owner->alignment)
		return error_set(error, "it is not aligned");
	if (owner->is_union ? field->offset != 0 : field->offset < *end)
		return error_set(error, "it is out of place");
	*end = (uint64_t)field->offset + type->size;
	if (*end > owner->size)
		return error_set(error, "it lies outside the structure");
	if (field->link == IR_NONE)
		return true;
	const struct ir_field *valid = field->link < owner->field_count ? &owner->fields[field->link] : NULL;
	return (valid && valid->type < module->types.count && module->types.items[valid->type].kind == IR_BOOL &&
		!(valid->flags & IR_FIELD_ALIAS)) ||
	       error_set(error, "its valid bit is not a BOOL beside it");
}

static bool check_structure(struct type_check *check, uint32_t index)
{
	const struct ir_type *type = &check->module->types.items[index];
	struct name_map names = { 0 };
	uint64_t end = 0;
	for (uint32_t i = 0; i < type->field_count; i++) {
		const struct ir_field *field = &type->fields[i];
		if (!field->name || field->type >= index)
			return error_set(check->error, "field %u has no name, or no earlier type", i);
		if (name_map_get(&names, field->name))
			return error_set(check->error, "two fields are named '%.100s'", field->name);
		name_map_put(&names, &check->arena, field->name, check);
		if (!check_field(check->module, type, field, &end, check->error))
			return error_prefix(check->error, "field '%.100s'", field->name);
		add_part(&check->extents[index], &check->extents[field->type], 1);
	}
	return true;
}

static bool check_layout(struct type_check *check, uint32_t index)
{
	const struct ir_type *type = &check->module->types.items[index];
	uint32_t unit = ir_kinds[type->kind].size;
	if (type->kind == IR_ARRAY)
		return check_array(check, index);
	if (type->kind == IR_STRUCT)
		return check_structure(check, index);
	bool good = type->size == unit && (type->alignment == unit || type->kind == IR_REFERENCE);
	if (ir_kind_is(type->kind, IR_CLASS_STRING))
		good = type->length <= IR_MAX_STRING_LENGTH && type->size == (type->length + 1) * unit &&
		       type->alignment == unit;
	return good || error_set(check->error, "its size or alignment is not that of its kind");
}

static bool check_type(struct type_check *check, uint32_t index)
{
	const struct ir_type *type = &check->module->types.items[index];
	struct extent *extent = &check->extents[index];
	*extent = (struct extent){ 0, 1, 1 };
	if ((unsigned)type->kind >= IR_KIND_COUNT)
		return error_set(check->error, "its kind is unknown");
	if (index < IR_SCALAR_COUNT && (type->kind != index || type->is_subrange || type->enumerator_count))
		return error_set(check->error, "it is not the plain %s", ir_kinds[index].name);
	if (type->size > IR_MAX_MEMORY_SIZE)
		return error_set(check->error, "it takes more than %d MiB", IR_MAX_MEMORY_SIZE >> 20);
	if (__builtin_popcount(type->alignment) != 1 || type->alignment > 8 || type->size % type->alignment)
		return error_set(check->error, "its alignment is wrong");
	if ((type->kind != IR_STRUCT && type->field_count) || (type->kind != IR_ARRAY && type->continues))
		return error_set(check->error, "it has parts that its kind lacks");
	if (!check_values(type, check->error) || !check_layout(check, index))
		return false;
	if (extent->depth > IR_MAX_TYPE_DEPTH)
		return error_set(check->error, "it is nested more than %d deep", IR_MAX_TYPE_DEPTH);
	return (extent->fields <= VERIFY_MAX_TYPE_FIELDS && extent->parts <= VERIFY_MAX_TYPE_PARTS) ||
	       error_set(check->error, "it has too many parts");
}

bool verify_types(const struct ir_module *module, struct error *error)
{
	if (module->types.count < IR_SCALAR_COUNT || module->root >= module->types.count ||
	    module->types.items[module->root].kind != IR_STRUCT || module->types.items[module->root].is_union)
		return error_set(error, "the root is not a structure");
	struct type_check check = { .module = module, .error = error };
	check.extents = ARENA_ARRAY(&check.arena, struct extent, module->types.count);
	uint32_t index = 0;
	while (index < module->types.count && check_type(&check, index))
		index++;
	arena_release(&check.arena);
	if (index == module->types.count)
		return true;
	const char *name = module->types.items[index].name;
	return name ? error_prefix(error, "type %.100s", name) : error_prefix(error, "type %u", index);
}
