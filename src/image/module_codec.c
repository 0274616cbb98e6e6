#include "image/module_codec.h"

static void codec_field(struct codec *codec, struct ir_field *field)
{
	codec_text(codec, &field->name);
	codec_u32(codec, &field->type);
	codec_u32(codec, &field->offset);
	codec_u32(codec, &field->flags);
	codec_index(codec, &field->link);
	if (codec->omits_places)
		return;
	codec_index(codec, &field->file);
	codec_u32(codec, &field->line);
}

static void codec_enumerator(struct codec *codec, struct ir_enumerator *enumerator)
{
	codec_text(codec, &enumerator->name);
	codec_i64(codec, &enumerator->value);
}

static void codec_type(struct codec *codec, struct ir_type *type)
{
	CODEC_NUMBER(codec, type->kind, IR_KIND_COUNT - 1);
	codec_optional_text(codec, &type->name);
	codec_u32(codec, &type->size);
	codec_u32(codec, &type->alignment);
	codec_u32(codec, &type->length);
	codec_index(codec, &type->element);
	codec_i64(codec, &type->low);
	codec_i64(codec, &type->high);
	codec_boolean(codec, &type->is_subrange);
	codec_boolean(codec, &type->continues);
	codec_boolean(codec, &type->is_union);
	codec_boolean(codec, &type->is_block);
	CODEC_ARRAY(codec, type->fields, type->field_count, 7);
	for (uint32_t index = 0; index < type->field_count && !codec->failure; index++)
		codec_field(codec, (struct ir_field *)&type->fields[index]);
	CODEC_ARRAY(codec, type->enumerators, type->enumerator_count, 2);
	for (uint32_t index = 0; index < type->enumerator_count && !codec->failure; index++)
		codec_enumerator(codec, (struct ir_enumerator *)&type->enumerators[index]);
}

/* Its length is that of its type. */
static void codec_string(struct codec *codec, const struct ir_type *type, struct ir_operand *operand)
{
	if (!codec->output && type->length > (size_t)(codec->end - codec->next)) {
		codec_fail(codec, "it ends too early");
		return;
	}
	if (!codec->output)
		operand->characters = arena_allocate(codec->arena, (size_t)type->length + 1, ir_kinds[type->kind].size);
	for (uint32_t index = 0; index < type->length; index++)
		if (type->kind == IR_STRING)
			CODEC_NUMBER(codec, ((uint8_t *)operand->characters)[index], UINT8_MAX);
		else
			CODEC_NUMBER(codec, ((uint16_t *)operand->characters)[index], UINT16_MAX);
}

static void codec_operand(struct codec *codec, const struct ir_module *module, struct ir_operand *operand)
{
	CODEC_NUMBER(codec, operand->kind, IR_VIEW);
	codec_u32(codec, &operand->type);
	if (operand->kind >= IR_FIELD) {
		codec_u32(codec, &operand->base);
		codec_index(codec, &operand->index);
	}
	if (operand->kind != IR_CONSTANT)
		return;
	if (operand->type >= module->types.count) {
		codec_fail(codec, "a constant has no type");
		return;
	}
	const struct ir_type *type = &module->types.items[operand->type];
	if (ir_kind_is(type->kind, IR_CLASS_STRING))
		codec_string(codec, type, operand);
	else if ((int)type->kind < IR_SCALAR_COUNT)
		codec_i64(codec, &operand->value.signed_value);
}

static void codec_instruction(struct codec *codec, struct ir_instruction *instruction)
{
	CODEC_NUMBER(codec, instruction->opcode, IR_OPCODE_COUNT - 1);
	codec_index(codec, &instruction->result);
	for (size_t index = 0; index < COUNT_OF(instruction->sources); index++)
		codec_index(codec, &instruction->sources[index]);
	codec_index(codec, &instruction->extra);
	codec_index(codec, &instruction->list);
	codec_u32(codec, &instruction->count);
	if (!codec->omits_places)
		codec_u32(codec, &instruction->line);
}

static void codec_case(struct codec *codec, struct ir_case *range)
{
	codec_i64(codec, &range->low.signed_value);
	codec_i64(codec, &range->high.signed_value);
	codec_u32(codec, &range->target);
}

static void codec_function(struct codec *codec, const struct ir_module *module, struct ir_function *function)
{
	codec_text(codec, &function->name);
	if (!codec->omits_places)
		codec_index(codec, &function->file);
	codec_boolean(codec, &function->is_library);
	codec_index(codec, &function->result_type);
	codec_u32(codec, &function->parameter_count);
	CODEC_ARRAY(codec, function->operands.items, function->operands.count, 2);
	for (uint32_t index = 0; index < function->operands.count && !codec->failure; index++)
		codec_operand(codec, module, &function->operands.items[index]);
	CODEC_LIST(codec, function->instructions, 10, codec_instruction);
	CODEC_LIST(codec, function->arguments, 1, codec_u32);
	CODEC_LIST(codec, function->cases, 3, codec_case);
}

void codec_module(struct codec *codec, struct ir_module *module)
{
	struct arena *outer = codec->arena;
	codec->arena = &module->arena;
	if (!codec->omits_places)
		CODEC_LIST(codec, module->files, 1, codec_text);
	CODEC_LIST(codec, module->types, 14, codec_type);
	CODEC_ARRAY(codec, module->functions.items, module->functions.count, 9);
	for (uint32_t index = 0; index < module->functions.count && !codec->failure; index++)
		codec_function(codec, module, &module->functions.items[index]);
	codec_u32(codec, &module->root);
	codec_u32(codec, &module->initialiser);
	CODEC_LIST(codec, module->entries, 1, codec_u32);
	codec->arena = outer;
}
