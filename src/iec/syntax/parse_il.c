/* Instruction List: one instruction a line. */
#include "iec/syntax/parser.h"

static const struct il_operator {
	const char *name;
	enum il_kind kind;
	enum token_kind symbol;
	bool is_negated, is_conditional;
} operators[] = {
	{ "LD", IL_LOAD },
	{ "LDN", IL_LOAD, .is_negated = true },
	{ "ST", IL_STORE },
	{ "STN", IL_STORE, .is_negated = true },
	{ "S", IL_SET },
	{ "R", IL_RESET },
	{ "NOT", IL_NOT },
	{ "AND", IL_BINARY, TOKEN_AND },
	{ "&", IL_BINARY, TOKEN_AND },
	{ "ANDN", IL_BINARY, TOKEN_AND, true },
	{ "OR", IL_BINARY, TOKEN_OR },
	{ "ORN", IL_BINARY, TOKEN_OR, true },
	{ "XOR", IL_BINARY, TOKEN_XOR },
	{ "XORN", IL_BINARY, TOKEN_XOR, true },
	{ "ADD", IL_BINARY, TOKEN_PLUS },
	{ "SUB", IL_BINARY, TOKEN_MINUS },
	{ "MUL", IL_BINARY, TOKEN_STAR },
	{ "DIV", IL_BINARY, TOKEN_SLASH },
	{ "MOD", IL_BINARY, TOKEN_MOD },
	{ "GT", IL_BINARY, TOKEN_GREATER },
	{ "GE", IL_BINARY, TOKEN_GREATER_EQUAL },
	{ "EQ", IL_BINARY, TOKEN_EQUAL },
	{ "NE", IL_BINARY, TOKEN_NOT_EQUAL },
	{ "LE", IL_BINARY, TOKEN_LESS_EQUAL },
	{ "LT", IL_BINARY, TOKEN_LESS },
	{ ")", IL_CLOSE },
	{ "JMP", IL_JUMP },
	{ "JMPC", IL_JUMP, .is_conditional = true },
	{ "JMPCN", IL_JUMP, .is_negated = true, .is_conditional = true },
	{ "JMPN", IL_JUMP, .is_negated = true, .is_conditional = true },
	{ "CAL", IL_CALL },
	{ "CALC", IL_CALL, .is_conditional = true },
	{ "CALCN", IL_CALL, .is_negated = true, .is_conditional = true },
	{ "CALN", IL_CALL, .is_negated = true, .is_conditional = true },
	{ "RET", IL_RETURN },
	{ "RETC", IL_RETURN, .is_conditional = true },
	{ "RETCN", IL_RETURN, .is_negated = true, .is_conditional = true },
	{ "RETN", IL_RETURN, .is_negated = true, .is_conditional = true },
};

static const struct il_operator *find_operator(const struct parser *parser, const struct token *token)
{
	for (size_t i = 0; i < COUNT_OF(operators); i++)
		if (names_equal_bytes(operators[i].name, parser->source->text + token->offset, token->length))
			return &operators[i];
	return NULL;
}

void offer_il_operators(struct suggestion *suggestion)
{
	for (size_t i = 0; i < COUNT_OF(operators); i++)
		suggestion_offer(suggestion, operators[i].name);
}

/* A body is IL if one of its lines starts with an operator as no statement could, before any semicolon. */
bool parser_at_instructions(const struct parser *parser)
{
	for (const struct token *token = parser->token;; token++) {
		enum token_kind kind = token->kind;
		if (kind == TOKEN_END || kind == TOKEN_SEMICOLON || kind == TOKEN_THEN || kind == TOKEN_DO ||
		    kind == TOKEN_OF || kind >= TOKEN_FIRST_SECTION)
			return false;
		bool is_first = token == parser->token || token->starts_line || token[-1].kind == TOKEN_COLON;
		const struct il_operator *found =
			is_first && kind == TOKEN_IDENTIFIER ? find_operator(parser, token) : NULL;
		if (!found)
			continue;
		enum token_kind next = token[1].kind;
		if (found->kind == IL_RETURN
			    ? token[1].starts_line || next >= TOKEN_FIRST_UNIT_WORD
			    : (next >= TOKEN_IDENTIFIER && next <= TOKEN_ADDRESS) || next == TOKEN_TRUE ||
				      next == TOKEN_FALSE || (next == TOKEN_MINUS && found->kind == IL_LOAD))
			return next == TOKEN_END || found->kind == IL_LOAD ||
			       (token[2].kind != TOKEN_SEMICOLON && token[2].kind != TOKEN_EQUAL);
	}
}

static bool at_end_of_line(const struct parser *parser)
{
	return parser->token->starts_line || parser_at_boundary(parser) || parser_at(parser, TOKEN_SEMICOLON);
}

static void parse_operands(struct parser *parser, struct il_instruction *instruction)
{
	if (at_end_of_line(parser) || parser_at(parser, TOKEN_CLOSE))
		return;
	do
		LIST_PUSH(parser->arena, instruction->operands, (struct argument){ .value = parse_operand(parser) });
	while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA));
}

static bool at_formal_list(const struct parser *parser)
{
	enum token_kind third = parser_peek(parser, 2)->kind;
	return parser_at(parser, TOKEN_OPEN) && (third == TOKEN_ASSIGN || third == TOKEN_OUTPUT);
}

static void parse_function(struct parser *parser, struct il_instruction *instruction)
{
	instruction->kind = IL_FUNCTION;
	instruction->is_formal = parser_accept(parser, TOKEN_OPEN);
	if (instruction->is_formal)
		instruction->operands = parse_arguments(parser);
	else
		parse_operands(parser, instruction);
}

/* &N and ST? are two tokens each. */
static bool accept_suffix(struct parser *parser, const char *suffix)
{
	return parser->token->offset == parser->token[-1].offset + parser->token[-1].length &&
	       parser_accept_word(parser, suffix);
}

static void parse_operator(struct parser *parser, const struct il_operator *found, struct il_instruction *instruction)
{
	instruction->name = parser_name_expression(parser, parser_take_text(parser));
	if (at_formal_list(parser) && (found->kind == IL_BINARY || found->kind == IL_NOT)) {
		parse_function(parser, instruction);
		return;
	}
	instruction->kind = found->kind == IL_STORE && parser_accept(parser, TOKEN_QUESTION) ? IL_ATTEMPT : found->kind;
	instruction->symbol = found->symbol;
	instruction->is_negated = found->is_negated || (found->name[0] == '&' && accept_suffix(parser, "N"));
	instruction->is_conditional = found->is_conditional;
	instruction->is_deferred = found->kind == IL_BINARY && parser_accept(parser, TOKEN_OPEN);
	parse_operands(parser, instruction);
}

static struct il_instruction parse_instruction(struct parser *parser)
{
	struct il_instruction instruction = { .span = parser_span(parser) };
	const struct il_operator *found = find_operator(parser, parser->token);
	if (parser_at(parser, TOKEN_IDENTIFIER) && parser_peek(parser, 1)->kind == TOKEN_COLON) {
		instruction.kind = IL_LABEL;
		instruction.name = parser_name_expression(parser, parser_take_text(parser));
		parser_advance(parser);
		return instruction;
	}
	if (found && parser_peek(parser, 1)->kind != TOKEN_DOT) {
		parse_operator(parser, found, &instruction);
	} else {
		instruction.name = parse_qualified_name(parser, "an IL operator");
		parse_function(parser, &instruction);
	}
	instruction.span = parser_span_from(parser, instruction.span);
	if (!at_end_of_line(parser) && !parser_at(parser, TOKEN_CLOSE))
		parser_unexpected(parser, "the end of the line");
	if (parser->is_recovering)
		instruction.kind = IL_ERROR;
	return instruction;
}

bool parser_at_nested_instructions(const struct parser *parser)
{
	const struct token *first = parser_peek(parser, 1);
	const struct il_operator *found = parser_at(parser, TOKEN_OPEN) ? find_operator(parser, first) : NULL;
	enum token_kind next = parser_peek(parser, 2)->kind;
	return parser->is_in_instructions && found && found->kind == IL_LOAD && first->starts_line &&
	       next != TOKEN_ASSIGN && next != TOKEN_CLOSE;
}

static struct expression *parse_until_close(struct parser *parser, struct expression *result);

/* What the instruction makes of the current result; NULL if it is no plain computation. */
static struct expression *applied_to(struct parser *parser, const struct il_instruction *instruction,
				     struct expression *result)
{
	struct expression *operand = instruction->operands.count == 1 ? instruction->operands.items[0].value : NULL;
	if (instruction->is_deferred)
		operand = parse_until_close(parser, operand);
	if (instruction->kind == IL_NOT)
		return result ? parser_operation(parser, TOKEN_NOT, result, NULL) : NULL;
	if (instruction->kind == IL_FUNCTION) {
		argument_list arguments = { 0 };
		if (result && !instruction->is_formal)
			LIST_PUSH(parser->arena, arguments, (struct argument){ .value = result });
		LIST_EACH(argument, instruction->operands)
			LIST_PUSH(parser->arena, arguments, *argument);
		return parser_with_arguments(parser, EXPRESSION_CALL, instruction->name, arguments);
	}
	if (operand && instruction->is_negated)
		operand = parser_operation(parser, TOKEN_NOT, operand, NULL);
	if (instruction->kind == IL_BINARY && result && operand)
		return parser_operation(parser, instruction->symbol, result, operand);
	return instruction->kind == IL_LOAD ? operand : NULL;
}

static struct expression *parse_until_close(struct parser *parser, struct expression *result)
{
	if (!parser_enter(parser))
		return NULL;
	while (!parser->is_recovering && !parser_accept(parser, TOKEN_CLOSE)) {
		struct il_instruction instruction = parse_instruction(parser);
		result = applied_to(parser, &instruction, result);
		if (!result)
			parser_error(parser, "the instructions of an argument can only load and compute its value");
	}
	parser_leave(parser);
	return result;
}

struct expression *parse_nested_instructions(struct parser *parser)
{
	struct span start = parser_span(parser);
	parser_advance(parser);
	parser->lines_matter = true;
	struct expression *result = parse_until_close(parser, NULL);
	parser->lines_matter = false;
	return result ? result : parser_name_expression(parser, (struct iec_name){ NULL, start });
}

struct expression *parse_condition_instructions(struct parser *parser)
{
	struct expression *result = NULL;
	parser->lines_matter = parser->is_in_instructions = true;
	while (!parser->is_recovering && !parser_at(parser, TOKEN_END)) {
		struct il_instruction instruction = parse_instruction(parser);
		result = applied_to(parser, &instruction, result);
		if (!result)
			parser_error(parser, "the instructions of a condition can only load and compute its value");
	}
	if (!result)
		parser_unexpected(parser, "a condition");
	return result;
}

void parse_instructions(struct parser *parser, struct pou_syntax *pou)
{
	parser->lines_matter = parser->is_in_instructions = true;
	while (!parser_at_boundary(parser)) {
		const struct token *start = parser->token;
		parser->is_recovering = false;
		if (!parser_accept(parser, TOKEN_SEMICOLON))
			LIST_PUSH(parser->arena, pou->instructions, parse_instruction(parser));
		while (parser->token == start || (parser->is_recovering && !at_end_of_line(parser)))
			parser_advance(parser);
	}
	parser->lines_matter = parser->is_in_instructions = false;
}
