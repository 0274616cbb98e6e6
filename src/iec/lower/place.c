/* The lines of instructions, and the names that an editor has for those places. */
#include <stdio.h>

#include "iec/lower/builder.h"

static uint32_t add_place(struct builder *builder, const char *text, const struct source_place *element, uint32_t line)
{
	struct ir_module *module = builder->module;
	char key[48];
	snprintf(key, sizeof(key), "%p %u", (const void *)text, line);
	const uint32_t *known = name_map_get(&builder->places, key);
	if (known)
		return *known;
	/* Many elements may stand in one line of their file, so each gets a number past all lines. */
	struct ir_place place = { builder->function.file,
				  element ? IR_FIRST_ELEMENT_LINE + module->places.count : line,
				  line,
				  arena_copy_text(&module->arena, text),
				  element ? arena_copy_text(&module->arena, element->body) : NULL,
				  element ? element->element : IR_NONE };
	LIST_PUSH(&module->arena, module->places, place);
	name_map_put(&builder->places, &builder->arena, arena_copy_text(&builder->arena, key),
		     arena_copy(&builder->arena, &place.line, sizeof(place.line)));
	return place.line;
}

static bool path_may_fault(const struct ir_function *function, uint32_t operand)
{
	while (operand != IR_NONE && (function->operands.items[operand].kind == IR_FIELD ||
				      function->operands.items[operand].kind == IR_VIEW))
		operand = function->operands.items[operand].base;
	return operand != IR_NONE && function->operands.items[operand].kind >= IR_ELEMENT;
}

/* Most of a ladder is moves and logic on plain variables, which need no name. */
static bool may_fault(const struct ir_function *function, const struct ir_instruction *instruction)
{
	bool is_harmless =
		instruction->opcode == IR_MOVE || (instruction->opcode >= IR_AND && instruction->opcode <= IR_NOT);
	return !is_harmless || path_may_fault(function, instruction->result) ||
	       path_may_fault(function, instruction->a) || path_may_fault(function, instruction->b);
}

void name_last_instruction(struct builder *builder)
{
	struct ir_function *function = &builder->function;
	struct ir_instruction *instruction = &function->instructions.items[function->instructions.count - 1];
	const struct source_place *element = builder->element;
	if ((element || builder->action) && may_fault(function, instruction))
		instruction->line =
			add_place(builder, element ? element->text : builder->action, element, instruction->line);
}
