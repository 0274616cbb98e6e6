#include "builder.h"

struct ir_module *build_module(void)
{
	struct ir_module *module = ir_module_create();
	LIST_PUSH(&module->arena, module->files, "built.st");
	module->initialiser = build_function(module);
	build_return(module);
	return module;
}

static uint32_t add_type(struct ir_module *module, struct ir_type type)
{
	LIST_PUSH(&module->arena, module->types, type);
	return module->types.count - 1;
}

uint32_t build_string(struct ir_module *module, enum ir_kind kind, uint32_t length)
{
	uint32_t width = ir_kinds[kind].size;
	return add_type(module,
			(struct ir_type){ kind, .size = (length + 1) * width, .alignment = width, .length = length });
}

uint32_t build_reference(struct ir_module *module)
{
	return add_type(module, (struct ir_type){ IR_REFERENCE, .size = sizeof(struct ir_reference), .alignment = 4 });
}

uint32_t build_array(struct ir_module *module, uint32_t element, int64_t low, uint32_t length)
{
	const struct ir_type *type = &module->types.items[element];
	return add_type(module, (struct ir_type){ IR_ARRAY, .size = type->size * length, .alignment = type->alignment,
						  .length = length, .element = element, .low = low });
}

uint32_t build_structure(struct ir_module *module, const struct ir_field *fields, uint32_t count)
{
	struct ir_field *copies = arena_copy(&module->arena, fields, count * sizeof(*fields));
	struct ir_type structure = { IR_STRUCT, .alignment = 1, .field_count = count, .fields = copies };
	for (struct ir_field *field = copies; field < copies + count; field++) {
		const struct ir_type *type = &module->types.items[field->type];
		if (!field->name)
			field->name = arena_format(&module->arena, "f%d", (int)(field - copies));
		if (field->flags & IR_FIELD_ALIAS)
			continue;
		field->link = field->link ? field->link : IR_NONE;
		field->offset = structure.size + (-structure.size & (type->alignment - 1));
		structure.size = field->offset + type->size;
		if (type->alignment > structure.alignment)
			structure.alignment = type->alignment;
	}
	structure.size += -structure.size & (structure.alignment - 1);
	return add_type(module, structure);
}

uint32_t build_function(struct ir_module *module)
{
	const char *name = arena_format(&module->arena, "function%u", module->functions.count);
	LIST_PUSH(&module->arena, module->functions, (struct ir_function){ name, .result_type = IR_NONE });
	return module->functions.count - 1;
}

uint32_t build_entry(struct ir_module *module)
{
	LIST_PUSH(&module->arena, module->entries, build_function(module));
	return module->entries.count - 1;
}

struct ir_function *current_function(struct ir_module *module)
{
	return &module->functions.items[module->functions.count - 1];
}

uint32_t build_operand(struct ir_module *module, enum ir_operand_kind kind, uint32_t type, uint32_t base,
		       uint32_t index)
{
	struct ir_function *function = current_function(module);
	LIST_PUSH(&module->arena, function->operands, (struct ir_operand){ kind, type, .base = base, .index = index });
	return function->operands.count - 1;
}

uint32_t build_parameter(struct ir_module *module, enum ir_operand_kind kind, uint32_t type)
{
	current_function(module)->parameter_count++;
	return build_operand(module, kind, type, 0, 0);
}

uint32_t build_local(struct ir_module *module, uint32_t type)
{
	return build_operand(module, IR_LOCAL, type, 0, 0);
}

uint32_t build_constant(struct ir_module *module, enum ir_kind kind, int64_t bits)
{
	uint32_t index = build_operand(module, IR_CONSTANT, kind, 0, 0);
	current_function(module)->operands.items[index].value.signed_value = bits;
	return index;
}

static const struct ir_type *type_of(struct ir_module *module, uint32_t operand)
{
	return &module->types.items[current_function(module)->operands.items[operand].type];
}

uint32_t build_field(struct ir_module *module, uint32_t base, uint32_t index)
{
	return build_operand(module, IR_FIELD, type_of(module, base)->fields[index].type, base, index);
}

uint32_t build_global(struct ir_module *module, uint32_t index)
{
	return build_field(module, build_operand(module, IR_ROOT, module->root, 0, 0), index);
}

uint32_t build_element(struct ir_module *module, uint32_t base, uint32_t index)
{
	return build_operand(module, IR_ELEMENT, type_of(module, base)->element, base, index);
}

struct ir_instruction *build_instruction(struct ir_module *module, enum ir_opcode opcode, uint32_t result, uint32_t a,
					 uint32_t b)
{
	struct ir_function *function = current_function(module);
	LIST_PUSH(&module->arena, function->instructions,
		  (struct ir_instruction){ opcode, result, .sources = { a, b, NO, NO },
					   .line = function->instructions.count + 1 });
	return &function->instructions.items[function->instructions.count - 1];
}

void build_call(struct ir_module *module, uint32_t callee, uint32_t result, const uint32_t *arguments)
{
	struct ir_instruction *call = build_instruction(module, IR_CALL, result, NO, NO);
	struct ir_function *function = current_function(module);
	call->extra = callee;
	call->list = function->arguments.count;
	call->count = module->functions.items[callee].parameter_count;
	for (uint32_t i = 0; arguments && i < call->count; i++)
		LIST_PUSH(&module->arena, function->arguments, arguments[i]);
}

void build_return(struct ir_module *module)
{
	build_instruction(module, IR_RETURN, NO, NO, NO);
}
