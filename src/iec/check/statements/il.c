/*
 * Instruction List. The current result is followed while checking, as a constant, a place or a
 * temporary, so each instruction becomes the same operation that ST would give.
 */
#include "iec/check/standard/standard.h"
#include "iec/check/statements/body.h"

struct deferred {
	const struct il_instruction *instruction;
	struct node *result;
};

struct machine {
	struct checker *checker;
	struct node *result; /* NULL while it is undefined */
	bool is_reachable;
	LIST_OF(struct deferred) brackets;
};

static struct node *current(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	if (!machine->result)
		machine->result =
			check_error(checker, instruction->span, "there is no current result here; load one with LD");
	if (failed(machine->result))
		return machine->result;
	struct node *result = node_copy(checker, machine->result);
	result->span = instruction->span;
	return result;
}

/* Reads the current result now, because what comes next may change the place that it is in. */
static struct node *current_value(struct machine *machine, const struct il_instruction *instruction)
{
	machine->result = current(machine, instruction);
	struct variable *root = root_variable(machine->result);
	if (!root || root->declaration || root->storage != STORAGE_LOCAL)
		machine->result = emit_held(machine->checker, read_value(machine->checker, machine->result));
	return machine->result;
}

static struct node *negate_if(struct checker *checker, const struct il_instruction *instruction, struct node *value,
			      struct type *hint)
{
	return instruction->is_negated
		       ? unary_operation(checker, instruction->span, TOKEN_NOT, read_value(checker, value), hint)
		       : value;
}

static const struct expression *only_operand(struct checker *checker, const struct il_instruction *instruction)
{
	if (instruction->operands.count == 1)
		return instruction->operands.items[0].value;
	return as_expression(checker,
			     check_error(checker, instruction->span, "%s takes one operand", instruction->name->name));
}

static void set_result(struct machine *machine, struct node *value)
{
	bool is_plain = is_place(value) && !(value->flags & HAS_EFFECTS);
	machine->result = is_plain ? value : emit_held(machine->checker, read_value(machine->checker, value));
}

static struct node *condition_of(struct machine *machine, const struct il_instruction *instruction)
{
	return coerce(machine->checker, current_value(machine, instruction), elementary(machine->checker, IR_BOOL));
}

static void apply(struct machine *machine, const struct il_instruction *instruction, struct node *left,
		  struct node *right)
{
	struct checker *checker = machine->checker;
	right = negate_if(checker, instruction, read_value(checker, right), left->type);
	/* IL computes every operand, so AND and OR are not lazy here. */
	if (right->flags & MAY_FAULT)
		right = emit_held(checker, right);
	set_result(machine, binary_operation(checker, instruction->span, instruction->symbol, read_value(checker, left),
					     right, NULL));
}

static bool names_input_of(struct checker *checker, const struct il_instruction *instruction, struct node **instance)
{
	static const char *const inputs[] = { "S", "R", "S1", "R1", "CLK", "CU", "CD", "PV", "IN", "PT" };
	bool is_input = false;
	for (size_t i = 0; i < COUNT_OF(inputs) && instruction->name->kind == EXPRESSION_NAME; i++)
		is_input |= names_equal(instruction->name->name, inputs[i]);
	if (!is_input || instruction->is_formal || instruction->operands.count != 1)
		return false;
	*instance = follow_implicit(checker, check_expression(checker, instruction->operands.items[0].value, NULL));
	return failed(*instance) || type_pou((*instance)->type);
}

/* `IN timer` stores the current result in that input, and calls the block. */
static void call_with_input(struct machine *machine, const struct il_instruction *instruction, struct node *instance)
{
	struct checker *checker = machine->checker;
	struct expression call = { EXPRESSION_CALL, .span = instruction->span,
				   .left = as_expression(checker, instance) };
	LIST_PUSH(checker->arena, call.arguments,
		  (struct argument){ last_name(instruction->name),
				     as_expression(checker, current_value(machine, instruction)) });
	emit_statement(checker, check_call(checker, &call, NULL));
}

static bool report_misspelt_operator(struct checker *checker, const struct expression *name)
{
	struct standard_name standard;
	struct suggestion suggestion = { .wanted = name->name };
	if (name->kind != EXPRESSION_NAME || checker->totals.has_syntax_error ||
	    standard_find(checker, name->name, &standard))
		return false;
	offer_il_operators(&suggestion);
	if (suggestion.best)
		check_error(checker, name->span, "unknown operator '%s'%s", name->name,
			    suggestion_text(checker, &suggestion));
	return suggestion.best != NULL;
}

static void check_function(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	struct node *instance;
	if (names_input_of(checker, instruction, &instance)) {
		call_with_input(machine, instruction, instance);
		return;
	}
	struct expression call = { EXPRESSION_CALL, .span = instruction->span, .left = instruction->name };
	const struct symbol *symbol = find_symbol(checker, instruction->name, WANT_SYMBOL);
	if (!symbol && report_misspelt_operator(checker, instruction->name)) {
		machine->result = checker->error;
		return;
	}
	bool takes_nothing = symbol && symbol->pou && !symbol->pou->input_count;
	if (!instruction->is_formal && !takes_nothing && (machine->result || instruction->operands.count))
		LIST_PUSH(checker->arena, call.arguments,
			  (struct argument){ .value = as_expression(checker, current(machine, instruction)) });
	LIST_EACH(operand, instruction->operands)
		LIST_PUSH(checker->arena, call.arguments, *operand);
	struct node *result = check_call(checker, &call, NULL);
	machine->result = NULL;
	if (result->type->form == FORM_VOID)
		emit_statement(checker, result);
	else
		set_result(machine, result);
}

static void check_binary(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	if (instruction->is_deferred) {
		LIST_PUSH(checker->arena, machine->brackets,
			  (struct deferred){ instruction, current_value(machine, instruction) });
		machine->result = NULL;
		if (instruction->operands.count)
			set_result(machine, check_expression(checker, only_operand(checker, instruction), NULL));
	} else if (instruction->operands.count > 1 && !instruction->is_negated) {
		check_function(machine, instruction);
	} else {
		struct node *left = current(machine, instruction);
		apply(machine, instruction, left,
		      check_expression(checker, only_operand(checker, instruction),
				       left->flags & IS_UNTYPED ? NULL : left->type));
	}
}

static void check_close(struct machine *machine, const struct il_instruction *instruction)
{
	if (!machine->brackets.count) {
		machine->result = check_error(machine->checker, instruction->span, "no bracket is open here");
		return;
	}
	struct deferred open = machine->brackets.items[--machine->brackets.count];
	apply(machine, open.instruction, open.result, current(machine, instruction));
}

static void check_store(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	struct node *target = check_target(checker, only_operand(checker, instruction));
	bool is_instance = machine->result && type_block(machine->result->type);
	struct node *value = is_instance ? current(machine, instruction) : current_value(machine, instruction);
	if (instruction->kind == IL_ATTEMPT)
		emit_statement(checker, attempt_assignment(checker, instruction->span, target, value));
	else
		emit_statement(checker, checked_assignment(checker, instruction->span, target,
							   negate_if(checker, instruction, value, target->type)));
}

static void check_latch(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	struct node *target = NULL;
	if (names_input_of(checker, instruction, &target)) {
		call_with_input(machine, instruction, target);
		return;
	}
	target = target ? target : check_expression(checker, only_operand(checker, instruction), NULL);
	emit_statement(checker, latch(checker, instruction->span, target, condition_of(machine, instruction),
				      instruction->kind == IL_SET));
}

/* The type of the variable that the reader works with tells what a plain number at its label should be. */
static struct type *type_wanted_by(struct checker *checker, const struct il_instruction *reader)
{
	const struct expression *operand = reader->operands.count == 1 ? reader->operands.items[0].value : NULL;
	if (reader->is_conditional || reader->kind == IL_SET || reader->kind == IL_RESET)
		return elementary(checker, IR_BOOL);
	if (!operand || operand->kind != EXPRESSION_NAME || reader->kind == IL_FUNCTION)
		return NULL;
	const struct variable *variable = find_variable(checker, operand->name);
	return variable && variable->type->form == FORM_SCALAR ? elementary(checker, variable->type->kind) : NULL;
}

/* Every way to a label leaves the current result in one temporary, if the code there reads it. */
static void bring_result_to(struct machine *machine, const struct il_instruction *instruction, struct label *label)
{
	struct checker *checker = machine->checker;
	if (!label->reader || !machine->is_reachable)
		return;
	if (!machine->result) {
		machine->result = check_error(checker, instruction->span,
					      "the code at '%s' reads the current result, and there is none here",
					      label->name.name);
		label->result = label->result ? label->result : machine->result;
		return;
	}
	struct node *value = current_value(machine, instruction);
	if (!label->result) {
		struct type *wanted = type_wanted_by(checker, label->reader);
		/* Another way to the label may bring a value as wide as the reader's. */
		bool adapts = wanted && ((value->flags & IS_UNTYPED) ||
					 (type_is(value->type, CLASS_NUMBER) && type_is(wanted, CLASS_NUMBER) &&
					  kind_widens(value->type->kind, wanted->kind)));
		value = adapts ? coerce(checker, value, wanted) : type_literal(checker, value, NULL);
		struct type *type = value->type->form == FORM_STRING && value->type->length < 255
					    ? type_string(checker, value->type->kind, 255)
					    : value->type;
		label->result = failed(value) ? value : node_temporary(checker, instruction->span, type);
		label->result->flags |= value->flags & IS_WIDENED;
	}
	emit_statement(checker, node_assign(checker, instruction->span, label->result,
					    coerce(checker, value, label->result->type)));
}

static struct label *target_of(struct checker *checker, const struct il_instruction *jump)
{
	const struct expression *name = jump->operands.count == 1 ? jump->operands.items[0].value : NULL;
	return name && name->kind == EXPRESSION_NAME ? named_label(checker, name) : NULL;
}

static void leave_for(struct machine *machine, const struct il_instruction *instruction, uint32_t label)
{
	if (instruction->is_conditional) {
		emit_branch(machine->checker, condition_of(machine, instruction), !instruction->is_negated, label);
		return;
	}
	emit_jump(machine->checker, instruction->span, label);
	machine->result = NULL;
	machine->is_reachable = false;
}

static void check_jump(struct machine *machine, const struct il_instruction *instruction)
{
	struct label *label = target_of(machine->checker, instruction);
	if (!label) {
		check_error(machine->checker, instruction->span, "%s takes a label", instruction->name->name);
		return;
	}
	bring_result_to(machine, instruction, label);
	leave_for(machine, instruction, label->number);
}

static void check_label(struct machine *machine, const struct il_instruction *instruction)
{
	struct label *label = named_label(machine->checker, instruction->name);
	if (machine->brackets.count)
		check_error(machine->checker, instruction->span, "a label cannot stand inside brackets");
	bring_result_to(machine, instruction, label);
	define_label(machine->checker, instruction->name);
	machine->result = label->result;
	machine->is_reachable = true;
}

static void check_block_call(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	const struct expression *operand = only_operand(checker, instruction);
	struct expression bare = { EXPRESSION_CALL, .span = instruction->span, .left = (struct expression *)operand };
	uint32_t skip = new_label(checker);
	if (instruction->is_conditional)
		emit_branch(checker, condition_of(machine, instruction), instruction->is_negated, skip);
	else if (machine->result && !is_aggregate(machine->result->type))
		current_value(machine, instruction);
	emit_statement(checker, check_call(checker, operand->kind == EXPRESSION_CALL ? operand : &bare, NULL));
	emit_label(checker, skip);
}

static void check_instruction(struct machine *machine, const struct il_instruction *instruction)
{
	struct checker *checker = machine->checker;
	bool takes_none =
		instruction->kind == IL_NOT || instruction->kind == IL_RETURN || instruction->kind == IL_CLOSE;
	if (takes_none && instruction->operands.count)
		check_error(checker, instruction->span, "%s takes no operand", instruction->name->name);
	switch (instruction->kind) {
	case IL_ERROR:
		machine->result = checker->error;
		break;
	case IL_LABEL:
		check_label(machine, instruction);
		break;
	case IL_LOAD:
		set_result(machine,
			   negate_if(checker, instruction,
				     check_expression(checker, only_operand(checker, instruction), NULL), NULL));
		break;
	case IL_STORE:
	case IL_ATTEMPT:
		check_store(machine, instruction);
		break;
	case IL_SET:
	case IL_RESET:
		check_latch(machine, instruction);
		break;
	case IL_NOT:
		set_result(machine, unary_operation(checker, instruction->span, TOKEN_NOT,
						    read_value(checker, current(machine, instruction)), NULL));
		break;
	case IL_BINARY:
		check_binary(machine, instruction);
		break;
	case IL_CLOSE:
		check_close(machine, instruction);
		break;
	case IL_JUMP:
		check_jump(machine, instruction);
		break;
	case IL_CALL:
		check_block_call(machine, instruction);
		break;
	case IL_RETURN:
		leave_for(machine, instruction, checker->body->return_label);
		break;
	case IL_FUNCTION:
		check_function(machine, instruction);
		break;
	}
}

/* Walks backwards. A second pass lets a jump to an earlier label see that label's reader. */
static void find_readers(struct checker *checker, const struct pou_syntax *syntax)
{
	for (int pass = 0; pass < 2; pass++) {
		const struct il_instruction *reader = NULL;
		for (uint32_t i = syntax->instructions.count; i--;) {
			const struct il_instruction *instruction = &syntax->instructions.items[i];
			enum il_kind kind = instruction->kind;
			const struct label *target = kind == IL_JUMP ? target_of(checker, instruction) : NULL;
			bool is_control = (kind == IL_JUMP || kind == IL_CALL || kind == IL_RETURN) &&
					  !instruction->is_conditional;
			if (kind == IL_LABEL)
				named_label(checker, instruction->name)->reader = reader;
			else if (is_control)
				reader = target ? target->reader : NULL;
			else
				reader = kind == IL_LOAD || kind == IL_ERROR || instruction->is_formal ? NULL
												       : instruction;
		}
	}
}

void check_instructions(struct checker *checker, const struct pou_syntax *syntax)
{
	struct machine machine = { checker, .is_reachable = true };
	bool has_errors = false;
	find_readers(checker, syntax);
	LIST_EACH(instruction, syntax->instructions) {
		check_instruction(&machine, instruction);
		has_errors |= instruction->kind == IL_ERROR;
	}
	if (machine.brackets.count && !has_errors)
		check_error(checker, machine.brackets.items[0].instruction->span, "this bracket is never closed");
}
