#include "engine/native/emitter.h"

enum {
	/* Cases. A compiler's time grows faster than their number, so more are searched for in a table. */
	LONGEST_PLAIN_SWITCH = 1000
};

static void poll(struct emitter *emitter)
{
	fail_if(emitter, "context_is_interrupted(x)", IR_FAULT_WATCHDOG);
}

/* A part of a split function returns the instruction to go on with. */
static void jump(struct emitter *emitter, const char *heading, uint32_t target)
{
	text_printf(&emitter->body, "%s{ ", heading);
	if (target <= emitter->at)
		poll(emitter);
	text_printf(&emitter->body,
		    target >= emitter->start && target < emitter->end ? "goto L%u; }\n" : "return %u; }\n", target);
}

/* The cases that lead to later parts of a split function. */
static void emit_case_table(struct emitter *emitter, const struct step *step, const char *value)
{
	enum ir_kind kind = step->a.type->kind;
	uint32_t count = 0;
	text_printf(&emitter->body, "static const struct { %s low, high; U32 target; } cases[] = {\n", c_type(kind));
	for (uint32_t i = 0; i < step->instruction->count; i++) {
		const struct ir_case *item = &emitter->function->cases.items[step->instruction->list + i];
		if (item->target < emitter->end)
			continue;
		text_printf(&emitter->body, "{%s, %s, %u},\n", c_constant(emitter, kind, item->low),
			    c_constant(emitter, kind, item->high), item->target);
		count++;
	}
	text_printf(&emitter->body,
		    "{0}};\nU32 below = 0, above = %u;\n%s wanted = %s;\n"
		    "while (below < above) {\nU32 middle = (below + above) / 2;\n"
		    "if (cases[middle].high < wanted) below = middle + 1; else above = middle;\n}\n"
		    "if (below < %u && cases[below].low <= wanted) return cases[below].target;\n",
		    count, c_type(kind), value, count);
}

static void emit_switch(struct emitter *emitter, const struct step *step)
{
	enum ir_kind kind = step->a.type->kind;
	const char *value = value_of(emitter, &step->a);
	bool has_table = emitter->is_split && step->instruction->count > LONGEST_PLAIN_SWITCH;
	if (has_table)
		emit_case_table(emitter, step, value);
	text_printf(&emitter->body, "switch (%s) {\n", value);
	for (uint32_t i = 0; i < step->instruction->count; i++) {
		const struct ir_case *item = &emitter->function->cases.items[step->instruction->list + i];
		if (has_table && item->target >= emitter->end)
			continue;
		jump(emitter,
		     c_text(emitter, "case %s ... %s: ", c_constant(emitter, kind, item->low),
			    c_constant(emitter, kind, item->high)),
		     item->target);
	}
	jump(emitter, "default: ", step->instruction->extra);
	text_append(&emitter->body, "}\n");
}

static void emit_call(struct emitter *emitter, const struct ir_instruction *call)
{
	const struct ir_function *callee = &emitter->module->functions.items[call->extra];
	bool recurs = call_graph_recurs(emitter->graph, emitter->index, call->extra);
	struct text text = { 0 };
	text_printf(&text, "f%u(x, m", call->extra);
	if (emitter->graph->nodes[call->extra].is_library)
		text_printf(&text, ", %s", site_code(emitter));
	for (uint32_t i = 0; i < call->count; i++) {
		struct place argument = locate_operand(emitter, emitter->function->arguments.items[call->list + i]);
		text_printf(&text, ", %s",
			    callee->operands.items[i].kind == IR_BORROWED ? address_of(emitter, &argument)
									  : value_of(emitter, &argument));
	}
	text_append_char(&text, ')');
	if (recurs)
		fail_if(emitter, c_text(emitter, "++x->depth > %d", IR_MAX_CALL_DEPTH), IR_FAULT_CALL_DEPTH);
	const char *value = NULL;
	if (call->result == IR_NONE)
		statement(emitter, "%s", text.bytes);
	else
		value = temporary(emitter, c_type(emitter->module->types.items[callee->result_type].kind), text.bytes);
	text_release(&text);
	if (recurs)
		statement(emitter, "x->depth--");
	struct place result = locate_operand(emitter, call->result);
	if (value)
		assign(emitter, &result, value);
}

/* A split function's result is the start of its frame. */
static void emit_return(struct emitter *emitter, const struct step *step)
{
	struct place result = { step->a.type, .value = emitter->is_split ? NULL : "result", .base = "frame" };
	if (step->instruction->a != IR_NONE)
		assign(emitter, &result, value_of(emitter, &step->a));
	statement(emitter, emitter->is_split ? "return -1" : "goto done");
}

static bool has_value(const struct place *place)
{
	return place->type->kind < (int)IR_SCALAR_COUNT || place->type->kind == IR_REFERENCE;
}

static void emit_move(struct emitter *emitter, const struct step *step)
{
	if (has_value(&step->r))
		assign(emitter, &step->r,
		       temporary(emitter, c_type(step->r.type->kind),
				 step->instruction->a != IR_NONE ? value_of(emitter, &step->a) : "{0}"));
	else if (step->instruction->a != IR_NONE)
		statement(emitter, "__builtin_memmove(%s, %s, %u)", address_of(emitter, &step->r),
			  address_of(emitter, &step->a), step->r.type->size);
	else
		statement(emitter, "__builtin_memset(%s, 0, %u)", address_of(emitter, &step->r), step->r.type->size);
}

static void emit_with_values(struct emitter *emitter, const struct step *step)
{
	const struct ir_instruction *instruction = step->instruction;
	const char *a = value_of(emitter, &step->a), *b = value_of(emitter, &step->b);
	const char *c = value_of(emitter, &step->c);
	switch (instruction->opcode) {
	case IR_SELECT:
		return assign(emitter, &step->r, c_text(emitter, "%s ? %s : %s", a, c, b));
	case IR_OFFSET:
		return assign(emitter, &step->r, c_text(emitter, "reference_move(%s, %s)", a, b));
	case IR_ADDRESS:
		return assign(emitter, &step->r, c_text(emitter, "reference_address(%s)", a));
	case IR_CHECK:
		return fail_if(emitter, c_text(emitter, "%s < %s || %s > %s", a, b, a, c), instruction->extra);
	case IR_ADVANCE:
		return statement(emitter, "context_advance(x, %s)", a);
	case IR_JUMP_IF:
	case IR_JUMP_UNLESS:
		return jump(emitter, c_text(emitter, "if (%s%s) ", instruction->opcode == IR_JUMP_IF ? "" : "!", a),
			    instruction->extra);
	default:
		return assign(emitter, &step->r,
			      c_text(emitter, "reference_address(%s) %s reference_address(%s)", a,
				     comparison_operator(instruction->opcode), b));
	}
}

static void emit_step(struct emitter *emitter, const struct step *step)
{
	const struct ir_instruction *instruction = step->instruction;
	enum ir_opcode opcode = instruction->opcode;
	bool has_string = opcode == IR_FORMAT || ir_kind_is(step->a.type->kind, IR_CLASS_STRING);
	if (has_string)
		emit_string(emitter, step);
	if (opcode == IR_FAIL)
		return statement(emitter, "fail(x, %s + %u)", site_code(emitter), instruction->extra);
	if (has_string)
		return;
	switch (opcode) {
	case IR_MOVE:
	case IR_CLEAR:
		return emit_move(emitter, step);
	case IR_SYSTEM:
		return assign(emitter, &step->r, c_text(emitter, "x->system[%u]", instruction->extra));
	case IR_DEPTH:
		return assign(emitter, &step->r, "x->depth");
	case IR_TRY:
		return;
	case IR_JUMP:
		return jump(emitter, "", instruction->extra);
	case IR_SWITCH:
		return emit_switch(emitter, step);
	case IR_RETURN:
		return emit_return(emitter, step);
	default:
		if (opcode <= IR_POWER && opcode != IR_SELECT && step->a.type->kind != IR_REFERENCE)
			return emit_scalar(emitter, step);
		return emit_with_values(emitter, step);
	}
}

void emit_instruction(struct emitter *emitter, const struct ir_instruction *instruction)
{
	if (call_graph_polls(emitter->graph, emitter->index, instruction))
		poll(emitter);
	if (instruction->opcode == IR_CALL)
		return emit_call(emitter, instruction);
	if (instruction->opcode == IR_REFER)
		return emit_refer(emitter, instruction);
	struct step step = { instruction };
	step.a = locate_operand(emitter, instruction->a);
	step.b = locate_operand(emitter, instruction->b);
	step.c = locate_operand(emitter, instruction->c);
	step.d = locate_operand(emitter, instruction->d);
	step.r = locate_operand(emitter, instruction->result);
	emit_step(emitter, &step);
}
