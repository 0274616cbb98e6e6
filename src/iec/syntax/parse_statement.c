/* The statements of Structured Text. */
#include "iec/syntax/parser.h"

static statement_list parse_until(struct parser *parser, bool stops_at_case_label);

static bool at_statement_keyword(const struct parser *parser)
{
	switch (parser->token->kind) {
	case TOKEN_IF:
	case TOKEN_CASE:
	case TOKEN_FOR:
	case TOKEN_WHILE:
	case TOKEN_REPEAT:
	case TOKEN___TRY:
	case TOKEN_EXIT:
	case TOKEN_RETURN:
		return true;
	default:
		return false;
	}
}

static bool ends_statement(enum token_kind kind)
{
	return kind >= TOKEN___ENDTRY && kind <= TOKEN_END_WHILE;
}

static bool at_end_of_list(const struct parser *parser)
{
	return parser->awaited[parser->token->kind] || parser_at_boundary(parser);
}

/* Skips to `resume`, or to where a statement starts or a list of them ends. */
static void recover(struct parser *parser, enum token_kind resume)
{
	while (parser->is_recovering && !at_end_of_list(parser)) {
		bool is_found = at_statement_keyword(parser) || parser_accept(parser, resume) ||
				parser_accept(parser, TOKEN_SEMICOLON);
		if (is_found)
			parser->is_recovering = false;
		else
			parser_advance(parser);
	}
}

/* An expression that was cut short is not worth checking. */
static struct expression *unless_recovering(const struct parser *parser, struct expression *expression)
{
	if (parser->is_recovering)
		expression->kind = EXPRESSION_ERROR;
	return expression;
}

/* A condition and the THEN, DO or OF after it. */
static struct expression *parse_heading(struct parser *parser, enum token_kind keyword)
{
	struct expression *condition = parse_expression(parser);
	if (!parser->is_recovering && parser_at(parser, TOKEN_ASSIGN))
		parser_error(parser, "':=' assigns; to compare, write '='");
	bool is_whole = !parser->is_recovering;
	if (!parser_expect(parser, keyword) && is_whole && parser->token->starts_line)
		parser->is_recovering = false;
	unless_recovering(parser, condition);
	if (parser->token > parser->first && parser->token[-1].kind == keyword)
		parser->is_recovering = false;
	recover(parser, keyword);
	return condition;
}

static void await(struct parser *parser, const enum token_kind *keywords, int change)
{
	for (; *keywords != TOKEN_END; keywords++)
		parser->awaited[*keywords] += change;
}

static void parse_if(struct parser *parser, struct statement *statement)
{
	do {
		struct branch branch = { .condition = parse_heading(parser, TOKEN_THEN) };
		branch.body = parse_statements(parser);
		LIST_PUSH(parser->arena, statement->branches, branch);
	} while (parser_accept(parser, TOKEN_ELSIF));
	struct span else_span = parser_span(parser);
	if (!parser_accept(parser, TOKEN_ELSE))
		return;
	bool is_else_if = parser_at(parser, TOKEN_IF) && !parser->token->starts_line;
	else_span.length = parser->token->offset + parser->token->length - else_span.offset;
	statement->body = parse_statements(parser);
	if (is_else_if && !parser->is_recovering && !parser_at(parser, TOKEN_END_IF)) {
		report_error(parser->report, else_span,
			     "'ELSE IF' opens a second IF, which needs its own END_IF; did you mean 'ELSIF'?");
		parser->is_recovering = true;
	}
}

/* Labels reach a colon before anything that only a statement can hold. */
static bool at_case_label(const struct parser *parser)
{
	for (const struct token *token = parser->token;; token++) {
		enum token_kind kind = token->kind;
		if (kind == TOKEN_COLON)
			return true;
		if (kind == TOKEN_END || kind == TOKEN_ASSIGN || kind == TOKEN_SEMICOLON ||
		    (kind >= TOKEN_FIRST_KEYWORD && kind != TOKEN_TRUE && kind != TOKEN_FALSE && kind != TOKEN_MOD))
			return false;
	}
}

static void parse_case(struct parser *parser, struct statement *statement)
{
	statement->value = parse_heading(parser, TOKEN_OF);
	while (!at_end_of_list(parser)) {
		struct branch branch = { 0 };
		const struct token *start = parser->token;
		do
			LIST_PUSH(parser->arena, branch.labels, parse_range(parser));
		while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA));
		if (!parser_expect(parser, TOKEN_COLON) || parser->is_recovering)
			branch.labels.count = 0;
		if (parser->token == start)
			parser_advance(parser);
		recover(parser, TOKEN_COLON);
		branch.body = parse_until(parser, true);
		LIST_PUSH(parser->arena, statement->branches, branch);
	}
	if (parser_accept(parser, TOKEN_ELSE)) {
		parser_accept(parser, TOKEN_COLON);
		statement->body = parse_statements(parser);
	}
}

static void parse_for(struct parser *parser, struct statement *statement)
{
	statement->control = parse_operand(parser);
	parser_expect(parser, TOKEN_ASSIGN);
	statement->value = parse_expression(parser);
	parser_expect(parser, TOKEN_TO);
	statement->end = parse_expression(parser);
	if (parser_accept(parser, TOKEN_BY))
		statement->step = parse_expression(parser);
	unless_recovering(parser, statement->control);
	if (parser_expect(parser, TOKEN_DO) || parser->token->starts_line)
		parser->is_recovering = false;
	recover(parser, TOKEN_DO);
	statement->body = parse_statements(parser);
}

static void parse_while(struct parser *parser, struct statement *statement)
{
	statement->value = parse_heading(parser, TOKEN_DO);
	statement->body = parse_statements(parser);
}

static void parse_repeat(struct parser *parser, struct statement *statement)
{
	statement->body = parse_statements(parser);
	if (parser_expect_end(parser, TOKEN_UNTIL, statement->span))
		statement->value = unless_recovering(parser, parse_expression(parser));
	else
		statement->value = parser_name_expression(parser, (struct iec_name){ NULL, statement->span });
	parser_accept(parser, TOKEN_SEMICOLON);
	recover(parser, TOKEN_SEMICOLON);
}

static void parse_try(struct parser *parser, struct statement *statement)
{
	struct branch caught = { 0 }, final = { 0 };
	statement->body = parse_statements(parser);
	if (parser_accept(parser, TOKEN___CATCH)) {
		if (parser_accept(parser, TOKEN_OPEN) && !parser_accept(parser, TOKEN_CLOSE)) {
			statement->value = parse_expression(parser);
			parser_expect(parser, TOKEN_CLOSE);
		}
		caught.body = parse_statements(parser);
	}
	if (parser_accept(parser, TOKEN___FINALLY))
		final.body = parse_statements(parser);
	LIST_PUSH(parser->arena, statement->branches, caught);
	LIST_PUSH(parser->arena, statement->branches, final);
}

static const struct compound {
	enum token_kind keyword;
	enum statement_kind kind;
	void (*parse)(struct parser *parser, struct statement *statement);
	enum token_kind awaited[4]; /* the end keyword first */
} compounds[] = {
	{ TOKEN_IF, STATEMENT_IF, parse_if, { TOKEN_END_IF, TOKEN_ELSIF, TOKEN_ELSE } },
	{ TOKEN_CASE, STATEMENT_CASE, parse_case, { TOKEN_END_CASE, TOKEN_ELSE } },
	{ TOKEN_FOR, STATEMENT_FOR, parse_for, { TOKEN_END_FOR } },
	{ TOKEN_WHILE, STATEMENT_WHILE, parse_while, { TOKEN_END_WHILE } },
	{ TOKEN_REPEAT, STATEMENT_REPEAT, parse_repeat, { TOKEN_END_REPEAT, TOKEN_UNTIL } },
	{ TOKEN___TRY, STATEMENT_TRY, parse_try, { TOKEN___ENDTRY, TOKEN___CATCH, TOKEN___FINALLY } },
};

static bool parse_compound(struct parser *parser, const struct compound *compound, struct statement *statement)
{
	if (!parser_enter(parser))
		return false;
	statement->kind = compound->kind;
	parser_advance(parser);
	await(parser, compound->awaited, 1);
	enum token_kind outer_end = parser->innermost_end;
	parser->innermost_end = compound->awaited[0];
	parser->open_statements++;
	compound->parse(parser, statement);
	parser->open_statements--;
	parser->innermost_end = outer_end;
	await(parser, compound->awaited, -1);
	parser_expect_end(parser, compound->awaited[0], statement->span);
	parser_leave(parser);
	return true;
}

/* x += 1 and x++. */
static void reject_update(struct parser *parser)
{
	const struct token *name = parser->token, *symbol = parser_peek(parser, 1), *next = parser_peek(parser, 2);
	if (symbol->kind < TOKEN_PLUS || symbol->kind > TOKEN_SLASH ||
	    (next->kind != TOKEN_EQUAL && next->kind != symbol->kind))
		return;
	const char *text = parser->source->text + name->offset, *sign = token_spelling(symbol->kind);
	parser_error(parser, "'%s%s' is not an operator in Structured Text; write '%.*s := %.*s %s ...'", sign,
		     token_spelling(next->kind), (int)name->length, text, (int)name->length, text, sign);
}

static void parse_action(struct parser *parser, struct statement *statement)
{
	statement->kind = STATEMENT_EXPRESSION;
	reject_update(parser);
	statement->value = parse_assignment(parser);
	const struct expression *first = statement->value;
	while (first->kind == EXPRESSION_BINARY && first->symbol != TOKEN_EQUAL)
		first = first->left;
	if (!parser->is_recovering && first->kind == EXPRESSION_BINARY) {
		report_error(parser->report, first->span, "'=' compares; to assign, write ':='");
		parser->is_recovering = true;
	}
}

/* JMP label, or JMP (condition) label. */
static bool at_jump(const struct parser *parser)
{
	enum token_kind next = parser_peek(parser, 1)->kind;
	return (next == TOKEN_IDENTIFIER || next == TOKEN_OPEN) && parser_at_word(parser, "JMP");
}

/* False if there is nothing to check. */
static bool parse_statement(struct parser *parser, struct statement *statement)
{
	for (size_t i = 0; i < COUNT_OF(compounds); i++)
		if (parser_at(parser, compounds[i].keyword))
			return parse_compound(parser, &compounds[i], statement);
	enum token_kind next = parser_peek(parser, 1)->kind;
	if (parser_at(parser, TOKEN_IDENTIFIER) && next == TOKEN_COLON && parser_peek(parser, 2)->kind != TOKEN_EQUAL) {
		statement->kind = STATEMENT_LABEL;
		statement->control = parse_qualified_name(parser, "a label");
		return parser_accept(parser, TOKEN_COLON);
	}
	if (parser_accept(parser, TOKEN_EXIT)) {
		statement->kind = STATEMENT_EXIT;
	} else if (parser_accept(parser, TOKEN_RETURN)) {
		statement->kind = STATEMENT_RETURN;
		if (next == TOKEN_OPEN)
			statement->value = parse_operand(parser);
		else if (!parser->token->starts_line && next < TOKEN_FIRST_KEYWORD && next != TOKEN_SEMICOLON)
			parser_error(parser,
				     "RETURN takes no value; assign the result to the function's name before it");
	} else if (next == TOKEN_SEMICOLON && parser_accept_word(parser, "CONTINUE")) {
		statement->kind = STATEMENT_CONTINUE;
	} else if (at_jump(parser)) {
		parser_advance(parser);
		statement->kind = STATEMENT_JUMP;
		if (parser_accept(parser, TOKEN_OPEN)) {
			statement->value = parse_expression(parser);
			parser_expect(parser, TOKEN_CLOSE);
		}
		statement->control = parser_name_expression(parser, parser_expect_name(parser, "a label"));
	} else if (parser->token->kind >= TOKEN_FIRST_KEYWORD) {
		parser_unexpected(parser, "a statement");
		parser_advance(parser);
	} else {
		parse_action(parser, statement);
	}
	bool is_whole = !parser->is_recovering;
	parser_expect_semicolon(parser);
	return is_whole && !parser->is_recovering;
}

enum {
	MOST_TOKENS_SEARCHED = 2000
};

/* An end keyword that nothing waits for was meant for the innermost statement, unless there are enough ends to come. */
static void correct_end_keyword(struct parser *parser)
{
	if (!parser->innermost_end || !ends_statement(parser->token->kind) || parser->awaited[parser->token->kind])
		return;
	const struct token *next = parser->token + 1;
	for (int open = 0;
	     next->kind != TOKEN_END && next->kind < TOKEN_FIRST_SECTION && next < parser->token + MOST_TOKENS_SEARCHED;
	     next++) {
		for (size_t i = 0; i < COUNT_OF(compounds); i++)
			open += next->kind == compounds[i].keyword;
		open -= ends_statement(next->kind);
		if (open == -(int)parser->open_statements)
			return;
	}
	parser->is_recovering = false;
	parser_expect(parser, parser->innermost_end);
	parser->token->kind = parser->innermost_end;
}

static statement_list parse_until(struct parser *parser, bool stops_at_case_label)
{
	statement_list statements = { 0 };
	for (;;) {
		while (parser_accept(parser, TOKEN_SEMICOLON))
			continue;
		parser_correct_keyword(parser);
		correct_end_keyword(parser);
		if (at_end_of_list(parser) || (stops_at_case_label && at_case_label(parser)))
			return statements;
		parser->is_recovering = false;
		const struct token *start = parser->token;
		struct statement *statement = ARENA_NEW(parser->arena, struct statement);
		statement->span = parser_span(parser);
		if (parse_statement(parser, statement))
			LIST_PUSH(parser->arena, statements, statement);
		if (parser->token == start)
			parser_advance(parser);
		recover(parser, TOKEN_SEMICOLON);
	}
}

statement_list parse_statements(struct parser *parser)
{
	return parse_until(parser, false);
}
