/* Describes compiled code, for POUs that have no text to compare, such as diagrams. */
#include <inttypes.h>

#include "engine/value.h"
#include "project/outline/parts.h"

static void describe_type(const struct ir_module *module, uint32_t index, struct text *text)
{
	const struct ir_type *type = &module->types.items[index];
	value_format_type(module, index, text);
	for (uint32_t each = 0; each < type->enumerator_count; each++)
		text_printf(text, " %s=%" PRId64, type->enumerators[each].name, type->enumerators[each].value);
}

void outline_describe_field(const struct ir_module *module, const struct ir_field *field, struct text *text)
{
	text_printf(text, "\n%s %" PRIu32 " ", field->name, field->flags);
	describe_type(module, field->type, text);
}

static void describe_operand(const struct ir_module *module, const struct ir_function *function,
			     const struct ir_operand *operand, struct text *text)
{
	const struct ir_type *type = &module->types.items[operand->type];
	text_printf(text, "\n%d %d ", operand->kind, type->kind);
	if (operand->kind == IR_CONSTANT && ir_kind_is(type->kind, IR_CLASS_STRING))
		text_append_bytes(text, operand->characters, (size_t)type->length * ir_kinds[type->kind].size);
	else if (operand->kind == IR_CONSTANT && (int)type->kind < IR_SCALAR_COUNT)
		text_printf(text, "%" PRId64, operand->value.signed_value);
	else if (operand->kind == IR_FIELD)
		text_printf(
			text, "%" PRIu32 ".%s", operand->base,
			module->types.items[function->operands.items[operand->base].type].fields[operand->index].name);
	else if (operand->kind > IR_FIELD)
		text_printf(text, "%" PRIu32 " %" PRIu32, operand->base, operand->index);
}

void outline_describe_function(const struct ir_module *module, const struct ir_function *function, struct text *text)
{
	LIST_EACH(operand, function->operands)
		describe_operand(module, function, operand, text);
	LIST_EACH(each, function->instructions) {
		bool is_call = each->opcode == IR_CALL;
		text_printf(text, "\n%d %x %x %x %x %x %x %x %x %s", each->opcode, each->result, each->a, each->b,
			    each->c, each->d, each->list, each->count, is_call ? 0 : each->extra,
			    is_call ? module->functions.items[each->extra].name : "");
	}
	LIST_EACH(argument, function->arguments)
		text_printf(text, " %" PRIu32, *argument);
	LIST_EACH(range, function->cases)
		text_printf(text, " %" PRId64 " %" PRId64 " %" PRIu32, range->low.signed_value,
			    range->high.signed_value, range->target);
}
