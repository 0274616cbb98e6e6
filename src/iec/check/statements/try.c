/* __TRY, __CATCH and __FINALLY. */
#include "iec/check/statements/body.h"

static const char *const exception_names[IR_FAULT_COUNT] = {
	[IR_FAULT_DIVISION_BY_ZERO] = "RTSEXCPT_DIVIDEBYZERO",
	[IR_FAULT_INDEX] = "RTSEXCPT_ARRAYBOUNDS",
	[IR_FAULT_NULL_REFERENCE] = "RTSEXCPT_ACCESS_VIOLATION",
	[IR_FAULT_REFERENCE_BOUNDS] = "RTSEXCPT_ACCESS_VIOLATION",
	[IR_FAULT_DELETED] = "RTSEXCPT_ACCESS_VIOLATION",
	[IR_FAULT_OVERFLOW] = "RTSEXCPT_OVERFLOW",
	[IR_FAULT_CALL_DEPTH] = "RTSEXCPT_STACK_OVERFLOW",
};

static struct node *exception_code(struct checker *checker, struct span span, struct node *fault)
{
	const struct type *codes = system_type(checker, "ExceptionCode");
	struct node *code = named_value(checker, span, codes, (struct iec_name){ "RTSEXCPT_UNKNOWN" });
	for (enum ir_fault kind = 0; kind < IR_FAULT_COUNT; kind++)
		if (exception_names[kind])
			code = node_choice(
				checker,
				binary_operation(checker, span, TOKEN_EQUAL, fault,
						 node_integer(checker, span, IR_DINT, kind), NULL),
				named_value(checker, span, codes, (struct iec_name){ exception_names[kind] }), code);
	return code;
}

void check_try(struct checker *checker, const struct statement *statement)
{
	struct span span = statement->span;
	struct node *fault = node_temporary(checker, span, elementary(checker, IR_DINT));
	struct node *guard = node_create(checker, NODE_JUMP, span, checker->void_type, fault, NULL);
	uint32_t final = new_label(checker);
	guard->opcode = IR_TRY;
	guard->extra = new_label(checker);
	emit_statement(checker, guard);
	check_statements(checker, statement->body);
	emit_jump(checker, span, final);
	emit_label(checker, guard->extra);
	if (statement->value)
		emit_statement(checker, checked_assignment(checker, span, check_target(checker, statement->value),
							   exception_code(checker, statement->value->span, fault)));
	check_statements(checker, statement->branches.items[0].body);
	emit_label(checker, final);
	check_statements(checker, statement->branches.items[1].body);
}
