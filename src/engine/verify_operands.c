#include "engine/verify.h"

#include <stdlib.h>

static bool check_constant(const struct ir_type *type, const struct ir_operand *operand, struct error *error)
{
	if (type->kind < (int)IR_SCALAR_COUNT)
		return verify_value(type->kind, operand->value) ||
		       error_set(error, "the constant does not fit its type");
	if (ir_kind_is(type->kind, IR_CLASS_STRING))
		return operand->characters || error_set(error, "the string has no characters");
	return type->kind == IR_REFERENCE || error_set(error, "an array or structure cannot be a constant");
}

static bool check_path(const struct ir_module *module, const struct ir_operand *operands, uint32_t position,
		       struct error *error)
{
	const struct ir_operand *operand = &operands[position];
	const struct ir_type *types = module->types.items;
	if (operand->base >= position)
		return error_set(error, "its base is not an earlier operand");
	const struct ir_type *base = &types[operands[operand->base].type];
	switch (operand->kind) {
	case IR_FIELD:
		return (operand->index < base->field_count && !(base->fields[operand->index].flags & IR_FIELD_ALIAS) &&
			verify_same_layout(module, operand->type, base->fields[operand->index].type)) ||
		       error_set(error, "its base has no such field");
	case IR_ELEMENT:
		if (operand->index >= position || !ir_kind_is(types[operands[operand->index].type].kind,
							      IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS))
			return error_set(error, "its index is not an earlier whole number");
		return (base->kind == IR_ARRAY && verify_same_layout(module, operand->type, base->element)) ||
		       error_set(error, "its base has no such elements");
	case IR_TARGET:
		return base->kind == IR_REFERENCE || error_set(error, "its base is not a reference");
	default:
		return (operands[operand->base].kind != IR_CONSTANT && types[operand->type].size <= base->size) ||
		       error_set(error, "it views a constant, or more than its base");
	}
}

static bool check_operand(const struct ir_module *module, const struct ir_function *function, uint32_t position,
			  struct error *error)
{
	const struct ir_operand *operand = &function->operands.items[position];
	if (operand->type >= module->types.count || (unsigned)operand->kind > IR_VIEW)
		return error_set(error, "its kind or type is unknown");
	const struct ir_type *type = &module->types.items[operand->type];
	if (position < function->parameter_count)
		return operand->kind == IR_BORROWED ||
		       (operand->kind == IR_LOCAL &&
			(type->kind < (int)IR_SCALAR_COUNT || type->kind == IR_REFERENCE)) ||
		       error_set(error, "it cannot be a parameter");
	switch (operand->kind) {
	case IR_CONSTANT:
		return check_constant(type, operand, error);
	case IR_LOCAL:
		return true;
	case IR_BORROWED:
		return error_set(error, "only a parameter can be borrowed");
	case IR_ROOT:
		return operand->type == module->root || error_set(error, "its type is not the root's");
	default:
		return check_path(module, function->operands.items, position, error);
	}
}

static bool measure(const struct ir_operand *operand, uint32_t position, uint32_t *parts, uint32_t *depths,
		    struct error *error)
{
	parts[position] = depths[position] = 1;
	if (operand->kind >= IR_FIELD) {
		parts[position] += parts[operand->base];
		depths[position] += depths[operand->base];
	}
	if (operand->kind == IR_ELEMENT) {
		parts[position] += parts[operand->index];
		if (depths[operand->index] >= depths[position])
			depths[position] = depths[operand->index] + 1;
	}
	return (depths[position] <= IR_MAX_OPERAND_DEPTH && parts[position] <= VERIFY_MAX_OPERAND_PARTS) ||
	       error_set(error, "its path is too long");
}

bool verify_operands(const struct ir_module *module, const struct ir_function *function, uint32_t *parts,
		     uint64_t *constant_size, struct error *error)
{
	uint32_t *depths = memory_allocate(function->operands.count, sizeof(*depths)), position = 0;
	uint64_t frame_size = 0;
	for (; position < function->operands.count; position++) {
		const struct ir_operand *operand = &function->operands.items[position];
		if (!check_operand(module, function, position, error) ||
		    !measure(operand, position, parts, depths, error))
			break;
		if (operand->kind == IR_LOCAL)
			frame_size += module->types.items[operand->type].size;
		else if (operand->kind == IR_CONSTANT)
			*constant_size += module->types.items[operand->type].size;
	}
	free(depths);
	if (position < function->operands.count)
		return error_prefix(error, "operand %u", position);
	return frame_size <= IR_MAX_FRAME_SIZE ||
	       error_set(error, "its local variables take more than %d MiB", IR_MAX_FRAME_SIZE >> 20);
}
