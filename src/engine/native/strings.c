#include "engine/native/emitter.h"
#include "engine/string_operations.h"

static unsigned width_of(const struct place *place)
{
	return ir_kinds[place->type->kind].size;
}

static const char *text_of(struct emitter *emitter, uint32_t operand, const struct place *place)
{
	if (emitter->measured != IR_NONE && flow_same_variable(emitter->function, operand, emitter->measured))
		return c_text(emitter, "(TEXT){%s, length}", address_of(emitter, place));
	if (place->constant)
		return c_text(emitter, "(TEXT){%s, %u}", place->base,
			      string_length(place->constant->characters, place->type->length, width_of(place)));
	return c_text(emitter, "string_of(%s, %u, %u)", address_of(emitter, place), place->type->length,
		      width_of(place));
}

/* The first two arguments of a function that writes a string. */
static const char *destination(struct emitter *emitter, const struct step *step)
{
	return c_text(emitter, "%s, %u", address_of(emitter, &step->r), step->r.type->length);
}

static void parse(struct emitter *emitter, const struct step *step, const char *text)
{
	const char *value = temporary(emitter, c_type(step->r.type->kind), "0");
	fail_unless_done(emitter,
			 c_text(emitter, "x->services.parse(x, %d, &%s, %s)", step->r.type->kind, value, text));
	assign(emitter, &step->r, value);
}

static void copy(struct emitter *emitter, const struct step *step, const char *text)
{
	statement(emitter, "length = %s%s, %s, %u)",
		  width_of(&step->r) == width_of(&step->a) ? "string_assign(" : "x->services.transcode(x, ",
		  destination(emitter, step), text, width_of(&step->r));
}

void emit_string(struct emitter *emitter, const struct step *step)
{
	enum ir_opcode opcode = step->instruction->opcode;
	if (opcode == IR_FORMAT)
		return statement(emitter, "length = x->services.format(%s, %d, %s)", destination(emitter, step),
				 step->a.type->kind, address_of(emitter, &step->a));
	unsigned width = width_of(&step->a);
	const char *a = text_of(emitter, step->instruction->a, &step->a);
	const char *b =
		ir_kind_is(step->b.type->kind, IR_CLASS_STRING) ? text_of(emitter, step->instruction->b, &step->b) : "";
	switch (opcode) {
	case IR_MOVE:
	case IR_CONVERT:
		return copy(emitter, step, a);
	case IR_LENGTH:
		return assign(emitter, &step->r, c_text(emitter, "(%s).length", a));
	case IR_FIND:
		return assign(emitter, &step->r, c_text(emitter, "string_find(%s, %s, %u)", a, b, width));
	case IR_CONCAT:
		return statement(emitter, "length = string_concat(%s, %s, %s, %u, x->scratch)",
				 destination(emitter, step), a, b, width);
	case IR_SLICE:
		return copy(emitter, step,
			    c_text(emitter, "string_slice(%s, %s, %s, %u)", a, value_of(emitter, &step->b),
				   value_of(emitter, &step->c), width));
	case IR_SPLICE:
		return statement(emitter, "length = string_splice(%s, %s, %s, %s, %s, %u, x->scratch)",
				 destination(emitter, step), a, b, value_of(emitter, &step->c),
				 value_of(emitter, &step->d), width);
	case IR_PARSE:
		return parse(emitter, step, a);
	case IR_FAIL:
		return statement(emitter, "x->services.set_message(x, %s)", a);
	default:
		return assign(
			emitter, &step->r,
			c_text(emitter, "string_compare(%s, %s, %u) %s 0", a, b, width, comparison_operator(opcode)));
	}
}

void track_length(struct emitter *emitter, const struct ir_instruction *instruction)
{
	const struct ir_operand *operands = emitter->function->operands.items;
	uint32_t result = instruction->result;
	if (instruction->opcode == IR_CALL || instruction->opcode == IR_CLEAR)
		emitter->measured = IR_NONE;
	else if (result != IR_NONE && (operands[result].kind != IR_LOCAL || !is_register(emitter, result)))
		emitter->measured =
			ir_kind_is(emitter->module->types.items[operands[result].type].kind, IR_CLASS_STRING) ? result
													      : IR_NONE;
}
