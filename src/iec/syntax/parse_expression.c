/* Expressions, assignments and initial values. */
#include "engine/literal.h"
#include "iec/limits.h"
#include "iec/syntax/parser.h"

/* IEC 61131-3, table 71. All associate to the left, and unary operators bind tighter than any. */
static const uint8_t precedences[TOKEN_KIND_COUNT] = {
	[TOKEN_OR] = 1,       [TOKEN_OR_ELSE] = 1,    [TOKEN_XOR] = 2,     [TOKEN_AND] = 3,
	[TOKEN_AND_THEN] = 3, [TOKEN_AMPERSAND] = 3,  [TOKEN_EQUAL] = 4,   [TOKEN_NOT_EQUAL] = 4,
	[TOKEN_LESS] = 5,     [TOKEN_LESS_EQUAL] = 5, [TOKEN_GREATER] = 5, [TOKEN_GREATER_EQUAL] = 5,
	[TOKEN_PLUS] = 6,     [TOKEN_MINUS] = 6,      [TOKEN_STAR] = 7,    [TOKEN_SLASH] = 7,
	[TOKEN_MOD] = 7,      [TOKEN_POWER] = 8,
};

static struct expression *create(struct parser *parser, enum expression_kind kind, struct span start)
{
	struct expression *expression = ARENA_NEW(parser->arena, struct expression);
	expression->kind = kind;
	expression->span = parser_span_from(parser, start);
	return expression;
}

/* An expression that starts with `left`, and ends with the last token taken. */
static struct expression *extend(struct parser *parser, enum expression_kind kind, struct expression *left)
{
	struct expression *expression = create(parser, kind, left->span);
	expression->left = left;
	expression->height = left->height + 1;
	if (expression->height > MAX_OPERATOR_CHAIN)
		parser_abort(parser, "the number of operators in one expression", MAX_OPERATOR_CHAIN);
	return expression;
}

static struct expression *join(struct parser *parser, enum expression_kind kind, struct expression *left,
			       struct expression *right)
{
	struct expression *expression = extend(parser, kind, left);
	expression->right = right;
	return expression;
}

struct expression *parser_operation(struct parser *parser, enum token_kind symbol, struct expression *left,
				    struct expression *right)
{
	struct expression *operation = join(parser, right ? EXPRESSION_BINARY : EXPRESSION_UNARY, left, right);
	operation->symbol = symbol == TOKEN_AMPERSAND ? TOKEN_AND : symbol;
	return operation;
}

struct expression *parser_name_expression(struct parser *parser, struct iec_name name)
{
	struct expression *expression = create(parser, name.name ? EXPRESSION_NAME : EXPRESSION_ERROR, name.span);
	expression->span = name.span;
	expression->name = name.name;
	return expression;
}

static struct expression *parse_member(struct parser *parser, struct expression *owner)
{
	struct iec_name name = parser_expect_name(parser, "a name after '.'");
	if (!name.name)
		return parser_name_expression(parser, name);
	parser->totals->reads_eno |= names_equal(name.name, "ENO");
	struct expression *member = extend(parser, EXPRESSION_MEMBER, owner);
	member->name = name.name;
	return member;
}

struct expression *parse_qualified_name(struct parser *parser, const char *what)
{
	struct expression *name = parser_name_expression(parser, parser_expect_name(parser, what));
	while (name->kind != EXPRESSION_ERROR && parser_accept(parser, TOKEN_DOT))
		name = parse_member(parser, name);
	return name;
}

static struct expression *parse_literal(struct parser *parser)
{
	const struct token *token = parser->token;
	struct expression *literal = create(parser, EXPRESSION_LITERAL, parser_span(parser));
	literal->literal.kind = token->kind == TOKEN_LITERAL ? token->literal_kind : IR_BOOL;
	literal->literal.is_based = token->is_based;
	literal->literal.value = token->value;
	if (token->kind == TOKEN_TRUE)
		literal->literal.value.unsigned_value = 1;
	parser_advance(parser);
	return literal;
}

static struct expression *parse_string(struct parser *parser)
{
	struct span span = parser_span(parser);
	enum ir_kind kind = parser_at(parser, TOKEN_WSTRING) ? IR_WSTRING : IR_STRING;
	struct expression *string = create(parser, EXPRESSION_ERROR, span);
	void *characters = arena_allocate(parser->arena, span.length, ir_kinds[kind].size);
	size_t count;
	struct error error;
	parser_advance(parser);
	if (!literal_decode_string(kind, parser->source->text + span.offset + 1, span.length - 2, characters, &count,
				   &error)) {
		report_error(parser->report, span, "%s", error.message);
	} else if (count > IR_MAX_STRING_LENGTH) {
		report_error(parser->report, span, "this string is longer than the limit of %d characters",
			     IR_MAX_STRING_LENGTH);
	} else {
		string->kind = EXPRESSION_STRING;
		string->string.kind = kind;
		string->string.length = (uint32_t)count;
		string->string.characters = characters;
	}
	return string;
}

struct span argument_span(const struct argument *argument)
{
	return argument->name.name ? argument->name.span : argument->value->span;
}

static struct argument parse_argument(struct parser *parser)
{
	struct argument argument = { 0 };
	argument.is_negated = parser_peek(parser, 2)->kind == TOKEN_OUTPUT && parser_accept(parser, TOKEN_NOT);
	enum token_kind after = parser_peek(parser, 1)->kind;
	if (parser_at(parser, TOKEN_IDENTIFIER) && (after == TOKEN_ASSIGN || after == TOKEN_OUTPUT)) {
		argument.name = parser_take_text(parser);
		argument.is_output = after == TOKEN_OUTPUT;
		parser_advance(parser);
		if (parser_at(parser, TOKEN_COMMA) || parser_at(parser, TOKEN_CLOSE))
			return argument;
	}
	argument.value =
		parser_at_nested_instructions(parser) ? parse_nested_instructions(parser) : parse_expression(parser);
	return argument;
}

static struct argument parse_array_item(struct parser *parser)
{
	struct argument item = { 0 };
	if (!parser_at(parser, TOKEN_LITERAL) || parser_peek(parser, 1)->kind != TOKEN_OPEN) {
		item.value = parse_expression(parser);
		return item;
	}
	item.repeat = parse_literal(parser);
	parser_advance(parser);
	struct span start = parser_span(parser);
	argument_list values = parse_arguments(parser);
	if (values.count == 1 && !values.items[0].name.name) {
		item.value = values.items[0].value;
	} else if (values.count) {
		item.value = create(parser, values.items[0].name.name ? EXPRESSION_STRUCTURE : EXPRESSION_ARRAY, start);
		item.value->arguments = values;
	}
	return item;
}

static struct argument parse_index(struct parser *parser)
{
	return (struct argument){ .value = parse_expression(parser) };
}

static argument_list parse_list(struct parser *parser, struct argument (*parse_item)(struct parser *),
				enum token_kind end)
{
	argument_list items = { 0 };
	bool lines_matter = parser->lines_matter;
	parser->lines_matter = false;
	while (!parser_at(parser, end) && !parser->is_recovering) {
		LIST_PUSH(parser->arena, items, parse_item(parser));
		if (!parser_accept(parser, TOKEN_COMMA))
			break;
	}
	parser->lines_matter = lines_matter;
	if (!parser_accept(parser, end))
		parser_unexpected(parser, arena_format(parser->arena, "',' or '%s'", token_spelling(end)));
	return items;
}

argument_list parse_arguments(struct parser *parser)
{
	return parse_list(parser, parse_argument, TOKEN_CLOSE);
}

const struct pragma *parse_pragma(struct parser *parser, enum token_kind kind)
{
	struct span start = parser_span(parser);
	if (!parser_accept(parser, kind))
		return NULL;
	struct pragma *pragma = ARENA_NEW(parser->arena, struct pragma);
	pragma->settings = parse_list(parser, parse_argument, TOKEN_CLOSE_CURLY);
	pragma->span = parser_span_from(parser, start);
	return parser->is_recovering ? NULL : pragma;
}

static struct expression *parse_bracketed(struct parser *parser)
{
	struct span start = parser_span(parser);
	bool is_array = parser_at(parser, TOKEN_OPEN_SQUARE);
	parser_advance(parser);
	if (is_array || (parser_at(parser, TOKEN_IDENTIFIER) && parser_peek(parser, 1)->kind == TOKEN_ASSIGN)) {
		argument_list items =
			is_array ? parse_list(parser, parse_array_item, TOKEN_CLOSE_SQUARE) : parse_arguments(parser);
		struct expression *aggregate =
			create(parser, is_array ? EXPRESSION_ARRAY : EXPRESSION_STRUCTURE, start);
		aggregate->arguments = items;
		return aggregate;
	}
	struct expression *inner = parse_assignment(parser);
	parser_expect(parser, TOKEN_CLOSE);
	if (inner->kind == EXPRESSION_BINARY)
		inner->span = parser_span_from(parser, start);
	return inner;
}

static struct expression *parse_new(struct parser *parser)
{
	struct span start = parser_span(parser);
	parser_advance(parser);
	parser_expect(parser, TOKEN_OPEN);
	struct type_syntax *type = parse_type(parser);
	struct expression *count = parser_accept(parser, TOKEN_COMMA) ? parse_expression(parser) : NULL;
	parser_expect(parser, TOKEN_CLOSE);
	struct expression *expression = create(parser, EXPRESSION_NEW, start);
	expression->type = type;
	expression->left = count;
	return expression;
}

static struct expression *parse_word(struct parser *parser)
{
	if (parser_at_word(parser, "__NEW"))
		return parse_new(parser);
	bool is_address = parser_at(parser, TOKEN_ADDRESS);
	struct expression *word = parser_name_expression(parser, parser_take_text(parser));
	if (is_address)
		word->kind = EXPRESSION_ADDRESS;
	else if (parser->pou && names_equal(word->name, "ENO"))
		parser->pou->mentions_eno = true;
	return word;
}

static struct expression *parse_primary(struct parser *parser)
{
	switch (parser->token->kind) {
	case TOKEN_LITERAL:
	case TOKEN_TRUE:
	case TOKEN_FALSE:
		return parse_literal(parser);
	case TOKEN_STRING:
	case TOKEN_WSTRING:
		return parse_string(parser);
	case TOKEN_OPEN:
	case TOKEN_OPEN_SQUARE:
		return parse_bracketed(parser);
	case TOKEN_IDENTIFIER:
	case TOKEN_ADDRESS:
		return parse_word(parser);
	case TOKEN_AND:
	case TOKEN_OR:
	case TOKEN_XOR:
	case TOKEN_MOD:
	case TOKEN_NOT:
		if (parser_peek(parser, 1)->kind == TOKEN_OPEN)
			return parse_word(parser);
		break;
	case TOKEN_DOT:
		if (parser_peek(parser, 1)->kind == TOKEN_IDENTIFIER)
			return parse_member(parser, parse_word(parser));
		break;
	case TOKEN_INVALID:
		if (parser_peek(parser, 1)->kind == TOKEN_SEMICOLON)
			return parser_name_expression(parser, (struct iec_name){ NULL, parser_take_text(parser).span });
		break;
	default:
		break;
	}
	parser_unexpected(parser, "a value");
	return create(parser, EXPRESSION_ERROR, parser_span(parser));
}

/* x.3, x.%3, x.%X3, x.%B1, x.%W1, x.%D1 or x.%L0, after the dot. */
static struct expression *parse_partial(struct parser *parser, struct expression *whole)
{
	const char *at = parser->source->text + parser->token->offset, *end = at + parser->token->length;
	at += *at == '%';
	enum ir_kind kind = size_letter_kind(*at);
	at += kind != IR_KIND_COUNT;
	union ir_value number;
	if (!literal_parse(IR_UDINT, at, (size_t)(end - at), &number, NULL)) {
		parser_unexpected(parser, "a bit number, or a part such as %B1");
		return create(parser, EXPRESSION_ERROR, whole->span);
	}
	parser_advance(parser);
	struct expression *part = extend(parser, EXPRESSION_PARTIAL, whole);
	part->literal.kind = kind == IR_KIND_COUNT ? IR_BOOL : kind;
	part->literal.value = number;
	return part;
}

static struct expression *parse_signed(struct parser *parser, struct expression *(*parse_inner)(struct parser *))
{
	struct span start = parser_span(parser);
	enum token_kind symbol = parser->token->kind;
	parser_advance(parser);
	struct expression *unary = extend(parser, EXPRESSION_UNARY, parse_inner(parser));
	unary->span = parser_span_from(parser, start);
	unary->symbol = symbol;
	return unary;
}

/* What follows the # of INT#-5 or Colour#Red. */
static struct expression *parse_typed_value(struct parser *parser)
{
	if (parser_at(parser, TOKEN_MINUS) || parser_at(parser, TOKEN_PLUS))
		return parse_signed(parser, parse_primary);
	return parse_primary(parser);
}

struct expression *parser_with_arguments(struct parser *parser, enum expression_kind kind, struct expression *left,
					 argument_list arguments)
{
	struct expression *expression = extend(parser, kind, left);
	expression->arguments = arguments;
	return expression;
}

static struct expression *parse_postfix(struct parser *parser)
{
	struct expression *value = parse_primary(parser);
	while (!parser->is_recovering && !(parser->lines_matter && parser->token->starts_line)) {
		if (parser_accept(parser, TOKEN_DOT))
			value = parser_at(parser, TOKEN_LITERAL) || parser_at(parser, TOKEN_ADDRESS)
					? parse_partial(parser, value)
					: parse_member(parser, value);
		else if (parser_accept(parser, TOKEN_OPEN_SQUARE))
			value = parser_with_arguments(parser, EXPRESSION_INDEX, value,
						      parse_list(parser, parse_index, TOKEN_CLOSE_SQUARE));
		else if (parser_accept(parser, TOKEN_OPEN))
			value = parser_with_arguments(parser, EXPRESSION_CALL, value, parse_arguments(parser));
		else if (parser_accept(parser, TOKEN_CARET))
			value = extend(parser, EXPRESSION_DEREFERENCE, value);
		else if (parser_accept(parser, TOKEN_HASH))
			value = join(parser, EXPRESSION_TYPED, value, parse_typed_value(parser));
		else
			break;
	}
	return value;
}

/* NOT(IN := x) is the function; NOT (x) is the operator. */
static bool at_not_operator(const struct parser *parser)
{
	return parser_at(parser, TOKEN_NOT) &&
	       !(parser_peek(parser, 1)->kind == TOKEN_OPEN && parser_peek(parser, 3)->kind == TOKEN_ASSIGN &&
		 (parser_is_word(parser, parser_peek(parser, 2), "IN") ||
		  parser_is_word(parser, parser_peek(parser, 2), "EN")));
}

struct expression *parse_operand(struct parser *parser)
{
	if (!parser_enter(parser))
		return create(parser, EXPRESSION_ERROR, parser_span(parser));
	bool is_unary = parser_at(parser, TOKEN_MINUS) || parser_at(parser, TOKEN_PLUS) || at_not_operator(parser);
	struct expression *operand = is_unary ? parse_signed(parser, parse_operand) : parse_postfix(parser);
	parser_leave(parser);
	return operand;
}

static struct expression *parse_binary(struct parser *parser, unsigned weakest)
{
	struct expression *left = parse_operand(parser);
	while (!parser->is_recovering && precedences[parser->token->kind] >= weakest) {
		enum token_kind symbol = parser->token->kind;
		parser_advance(parser);
		left = parser_operation(parser, symbol, left, parse_binary(parser, precedences[symbol] + 1));
	}
	return left;
}

struct expression *parse_expression(struct parser *parser)
{
	return parse_binary(parser, 1);
}

static bool accept_assignment(struct parser *parser, enum assignment *assignment)
{
	static const char *const words[] = { [ASSIGN_REFERENCE] = "REF", [ASSIGN_SET] = "S", [ASSIGN_RESET] = "R" };
	*assignment = parser_at(parser, TOKEN_ATTEMPT) ? ASSIGN_ATTEMPT : ASSIGN_VALUE;
	if (parser_accept(parser, TOKEN_ASSIGN) || parser_accept(parser, TOKEN_ATTEMPT))
		return true;
	if (parser_peek(parser, 1)->kind != TOKEN_EQUAL)
		return false;
	for (*assignment = ASSIGN_REFERENCE; *assignment <= ASSIGN_RESET; ++*assignment)
		if (parser_accept_word(parser, words[*assignment]))
			return parser_accept(parser, TOKEN_EQUAL);
	return false;
}

struct expression *parse_assignment(struct parser *parser)
{
	struct expression *target = parse_expression(parser);
	enum assignment assignment;
	if (parser->is_recovering || !accept_assignment(parser, &assignment) || !parser_enter(parser))
		return target;
	struct expression *expression = join(parser, EXPRESSION_ASSIGNMENT, target, parse_assignment(parser));
	expression->assignment = assignment;
	parser_leave(parser);
	return expression;
}

/* Older tools leave out the square brackets around an array's values. */
struct expression *parse_initial_value(struct parser *parser)
{
	struct span start = parser_span(parser);
	struct argument item = parse_array_item(parser);
	if (!item.repeat && !parser_at(parser, TOKEN_COMMA))
		return item.value;
	argument_list items = { 0 };
	LIST_PUSH(parser->arena, items, item);
	while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA))
		LIST_PUSH(parser->arena, items, parse_array_item(parser));
	struct expression *array = create(parser, EXPRESSION_ARRAY, start);
	array->arguments = items;
	return array;
}

struct range parse_range(struct parser *parser)
{
	struct range range = { .low = parse_expression(parser) };
	if (parser_accept(parser, TOKEN_RANGE))
		range.high = parse_expression(parser);
	return range;
}
