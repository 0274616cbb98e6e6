/* The statements of Structured Text, as labels and jumps. */
#include "iec/check/statements/body.h"

static struct node *check_condition(struct checker *checker, const struct expression *condition)
{
	return check_as(checker, condition, elementary(checker, IR_BOOL));
}

static void check_if(struct checker *checker, const struct statement *statement)
{
	uint32_t end = new_label(checker);
	for (uint32_t i = 0; i < statement->branches.count; i++) {
		const struct branch *branch = &statement->branches.items[i];
		bool is_last = i + 1 == statement->branches.count && !statement->body.count;
		uint32_t next = is_last ? end : new_label(checker);
		emit_branch(checker, check_condition(checker, branch->condition), false, next);
		check_statements(checker, branch->body);
		if (!is_last) {
			emit_jump(checker, (struct span){ 0 }, end);
			emit_label(checker, next);
		}
	}
	check_statements(checker, statement->body);
	emit_label(checker, end);
}

void check_loop_body(struct checker *checker, statement_list statements, uint32_t exit_label, uint32_t continue_label)
{
	struct body *body = checker->body;
	uint32_t outer_exit = body->exit_label, outer_continue = body->continue_label;
	body->exit_label = exit_label;
	body->continue_label = continue_label;
	check_statements(checker, statements);
	emit_label(checker, continue_label);
	body->exit_label = outer_exit;
	body->continue_label = outer_continue;
}

/* WHILE tests once before the loop and then at its end, like REPEAT, so that a pass takes one jump. */
static void check_loop(struct checker *checker, const struct statement *statement)
{
	bool is_while = statement->kind == STATEMENT_WHILE;
	uint32_t top = new_label(checker), end = new_label(checker);
	struct node *condition = is_while ? check_condition(checker, statement->value) : NULL;
	if (condition)
		emit_branch(checker, condition, false, end);
	emit_label(checker, top);
	check_loop_body(checker, statement->body, end, new_label(checker));
	emit_branch(checker, condition ? condition : check_condition(checker, statement->value), is_while, top);
	emit_label(checker, end);
}

static void check_leave(struct checker *checker, const struct statement *statement, uint32_t label)
{
	if (label == IR_NONE)
		check_error(checker, statement->span, "%s is allowed only inside a loop",
			    statement->kind == STATEMENT_EXIT ? "EXIT" : "CONTINUE");
	else if (statement->value)
		emit_branch(checker, check_condition(checker, statement->value), true, label);
	else
		emit_jump(checker, statement->span, label);
}

static bool names_routine(struct checker *checker, const struct expression *name)
{
	const struct symbol *symbol = find_symbol(checker, name, WANT_VARIABLE | WANT_SYMBOL);
	return symbol && symbol->pou && !is_property(symbol) &&
	       (symbol->pou->kind == POU_PROGRAM || symbol->pou->kind == POU_METHOD);
}

static void check_action(struct checker *checker, const struct expression *expression)
{
	if (expression->kind == EXPRESSION_ASSIGNMENT) {
		emit_statement(checker, check_assignment(checker, expression, false));
		return;
	}
	/* Older tools call a program, an action or an instance without brackets. */
	struct expression call = { EXPRESSION_CALL, .span = expression->span, .left = (struct expression *)expression };
	struct node *node = check_expression(checker, names_routine(checker, expression) ? &call : expression, NULL);
	if (is_place(node) && type_block(node->type) && expression->kind != EXPRESSION_CALL)
		emit_statement(checker, check_call(checker, &call, NULL));
	else if (expression->kind == EXPRESSION_CALL || (node->flags & HAS_EFFECTS))
		emit_statement(checker, node);
	else if (!failed(node))
		check_warning(checker, expression->span, "this statement has no effect");
}

static void check_statement(struct checker *checker, const struct statement *statement)
{
	switch (statement->kind) {
	case STATEMENT_EXPRESSION:
		check_action(checker, statement->value);
		break;
	case STATEMENT_IF:
		check_if(checker, statement);
		break;
	case STATEMENT_CASE:
		check_case(checker, statement);
		break;
	case STATEMENT_FOR:
		check_for(checker, statement);
		break;
	case STATEMENT_WHILE:
	case STATEMENT_REPEAT:
		check_loop(checker, statement);
		break;
	case STATEMENT_TRY:
		check_try(checker, statement);
		break;
	case STATEMENT_EXIT:
		check_leave(checker, statement, checker->body->exit_label);
		break;
	case STATEMENT_CONTINUE:
		check_leave(checker, statement, checker->body->continue_label);
		break;
	case STATEMENT_RETURN:
		check_leave(checker, statement, checker->body->return_label);
		break;
	case STATEMENT_LABEL:
		define_label(checker, statement->control);
		break;
	case STATEMENT_JUMP:
		check_leave(checker, statement, named_label(checker, statement->control)->number);
		break;
	}
}

void check_statements(struct checker *checker, statement_list statements)
{
	LIST_EACH(statement, statements)
		check_statement(checker, *statement);
}
