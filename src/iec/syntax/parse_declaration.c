/* Types, and lists of variables. */
#include <string.h>

#include "iec/syntax/parser.h"

static void parse_declarations(struct parser *parser, const struct declaration *model, declaration_list *list);

static struct type_syntax *create_type(struct parser *parser, enum type_syntax_kind kind)
{
	struct type_syntax *type = ARENA_NEW(parser->arena, struct type_syntax);
	type->kind = kind;
	type->span = parser_span(parser);
	return type;
}

static struct range parse_bounds(struct parser *parser)
{
	struct range range = parse_range(parser);
	if (!range.high)
		parser_unexpected(parser, "'..' and the upper bound");
	return range;
}

static void parse_array(struct parser *parser, struct type_syntax *type)
{
	type->kind = TYPE_SYNTAX_ARRAY;
	parser_expect(parser, TOKEN_OPEN_SQUARE);
	do
		LIST_PUSH(parser->arena, type->ranges,
			  parser_accept(parser, TOKEN_STAR) ? (struct range){ 0 } : parse_bounds(parser));
	while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA));
	parser_expect(parser, TOKEN_CLOSE_SQUARE);
	parser_expect(parser, TOKEN_OF);
	type->element = parse_type(parser);
}

static void parse_structure(struct parser *parser, struct type_syntax *type, bool is_union)
{
	unsigned errors = parser->report->errors;
	type->kind = TYPE_SYNTAX_STRUCTURE;
	type->is_union = is_union;
	type->may_overlap =
		!is_union && parser_at_word_and_name(parser, "OVERLAP") && parser_accept_word(parser, "OVERLAP");
	parse_declarations(parser, &(struct declaration){ .section = TOKEN_STRUCT }, &type->fields);
	parser_expect_end(parser, is_union ? TOKEN_END_UNION : TOKEN_END_STRUCT, type->span);
	type->has_syntax_error = parser->report->errors != errors;
}

/* A name at the start of a line may also be the next declaration, after a forgotten semicolon. */
static bool at_base_type(const struct parser *parser)
{
	enum token_kind next = parser_peek(parser, 1)->kind;
	return parser_at(parser, TOKEN_IDENTIFIER) && (!parser->token->starts_line || next == TOKEN_SEMICOLON ||
						       next == TOKEN_ASSIGN || next == TOKEN_END_TYPE);
}

/* After the opening bracket. */
static void parse_enumeration(struct parser *parser, struct type_syntax *type)
{
	type->kind = TYPE_SYNTAX_ENUMERATION;
	do {
		if (type->values.count && parser_at(parser, TOKEN_CLOSE))
			break;
		struct argument value = { .name = parser_expect_name(parser, "the name of a value") };
		if (parser_accept(parser, TOKEN_ASSIGN))
			value.value = parse_expression(parser);
		LIST_PUSH(parser->arena, type->values, value);
	} while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA));
	if (!parser_accept(parser, TOKEN_CLOSE))
		parser_unexpected(parser, "',' or ')'");
	if (parser->is_recovering)
		parser->totals->has_syntax_error = true;
	else if (!type->element && at_base_type(parser))
		type->element = parse_type(parser);
}

/* After the opening bracket. Named values need an elementary base, and a subrange has its two dots. */
static bool at_construction(const struct parser *parser, const struct expression *name)
{
	if (name->kind == EXPRESSION_NAME && elementary_kind(name->name, strlen(name->name)) != IR_KIND_COUNT)
		return false;
	const struct token *token = parser->token;
	while (token->kind != TOKEN_END && token->kind != TOKEN_RANGE && token->kind != TOKEN_SEMICOLON &&
	       token->kind != TOKEN_COLON)
		token++;
	return token->kind != TOKEN_RANGE;
}

/* Block[(1), (2)], after the square bracket. */
static void parse_constructions(struct parser *parser, struct type_syntax *type)
{
	type->is_per_element = true;
	while (parser_expect(parser, TOKEN_OPEN)) {
		LIST_PUSH(parser->arena, type->constructions, parse_arguments(parser));
		if (parser->is_recovering || !parser_accept(parser, TOKEN_COMMA))
			break;
	}
	parser_expect(parser, TOKEN_CLOSE_SQUARE);
}

/* A name, and what may follow it: a string's length, a subrange, named values, or arguments for FB_init. */
static void parse_named(struct parser *parser, struct type_syntax *type)
{
	bool is_string = parser_at_word(parser, "STRING") || parser_at_word(parser, "WSTRING");
	type->kind = TYPE_SYNTAX_NAMED;
	type->name = parse_qualified_name(parser, "a type");
	if (is_string && (parser_at(parser, TOKEN_OPEN) || parser_at(parser, TOKEN_OPEN_SQUARE))) {
		enum token_kind close = parser_at(parser, TOKEN_OPEN) ? TOKEN_CLOSE : TOKEN_CLOSE_SQUARE;
		parser_advance(parser);
		type->kind = TYPE_SYNTAX_STRING;
		type->length = parse_expression(parser);
		parser_expect(parser, close);
		return;
	}
	if (!parser->is_recovering && parser_accept(parser, TOKEN_OPEN_SQUARE)) {
		parse_constructions(parser, type);
		return;
	}
	if (parser->is_recovering || !parser_accept(parser, TOKEN_OPEN))
		return;
	if (at_construction(parser, type->name)) {
		LIST_PUSH(parser->arena, type->constructions, parse_arguments(parser));
		return;
	}
	type->element = arena_copy(parser->arena, type, sizeof(*type));
	enum token_kind second = parser_peek(parser, 1)->kind;
	if (parser_at(parser, TOKEN_IDENTIFIER) &&
	    (second == TOKEN_ASSIGN || second == TOKEN_COMMA || second == TOKEN_CLOSE)) {
		parse_enumeration(parser, type);
	} else {
		type->kind = TYPE_SYNTAX_SUBRANGE;
		LIST_PUSH(parser->arena, type->ranges, parse_bounds(parser));
		parser_expect(parser, TOKEN_CLOSE);
	}
}

static bool accept_reference(struct parser *parser, enum reference_style *style)
{
	*style = parser_at_word(parser, "POINTER")     ? STYLE_POINTER
		 : parser_at_word(parser, "REFERENCE") ? STYLE_REFERENCE
						       : STYLE_REF_TO;
	if (*style == STYLE_REF_TO)
		return parser_accept(parser, TOKEN_REF_TO);
	if (parser_peek(parser, 1)->kind != TOKEN_TO)
		return false;
	parser_advance(parser);
	return parser_accept(parser, TOKEN_TO);
}

struct type_syntax *parse_type(struct parser *parser)
{
	struct type_syntax *type = create_type(parser, TYPE_SYNTAX_ERROR);
	if (parser->is_recovering || !parser_enter(parser))
		return type;
	if (parser_accept(parser, TOKEN_ARRAY)) {
		parse_array(parser, type);
	} else if (parser_accept(parser, TOKEN_STRUCT)) {
		parse_structure(parser, type, false);
	} else if (parser_at_word_and_name(parser, "UNION") && parser_accept_word(parser, "UNION")) {
		parse_structure(parser, type, true);
	} else if (parser_accept(parser, TOKEN_OPEN)) {
		parse_enumeration(parser, type);
	} else if (accept_reference(parser, &type->style)) {
		type->kind = TYPE_SYNTAX_REFERENCE;
		type->element = parse_type(parser);
	} else {
		parse_named(parser, type);
	}
	parser_leave(parser);
	type->span = parser_span_from(parser, type->span);
	if (parser->is_recovering)
		type->kind = TYPE_SYNTAX_ERROR;
	return type;
}

static void parse_location(struct parser *parser, struct declaration *declaration)
{
	if (!parser_accept(parser, TOKEN_AT))
		return;
	if (!parser_at(parser, TOKEN_ADDRESS)) {
		parser_unexpected(parser, "an address such as %I*, %QX0.1 or %MW2");
		return;
	}
	struct iec_name *address = &declaration->address;
	*address = parser_take_text(parser);
	/* The lexer takes the relative address %X3.0 for two partial accesses. */
	if (parser_peek(parser, 1)->kind == TOKEN_LITERAL && parser_accept(parser, TOKEN_DOT)) {
		address->name = arena_format(parser->arena, "%s.%s", address->name, parser_take_text(parser).name);
		address->span = parser_span_from(parser, address->span);
	}
}

static struct expression *parse_path(struct parser *parser)
{
	struct expression *path = parse_operand(parser);
	if (path->kind != EXPRESSION_ADDRESS && path->kind != EXPRESSION_NAME && path->kind != EXPRESSION_MEMBER &&
	    path->kind != EXPRESSION_INDEX)
		parser_error(parser, "expected the path of a variable before this");
	return path;
}

/* All that stands before the type. */
static void parse_names(struct parser *parser, const struct declaration *model, declaration_list *list)
{
	do {
		struct declaration *declaration = arena_copy(parser->arena, model, sizeof(*model));
		declaration->name.span = parser_span(parser);
		if (model->section == TOKEN_VAR_CONFIG)
			declaration->path = parse_path(parser);
		else if (!parser_at(parser, TOKEN_AT) || parser_peek(parser, 1)->kind != TOKEN_ADDRESS)
			declaration->name = parser_expect_name(
				parser, model->section == TOKEN_TYPE ? "the name of a type" : "the name of a variable");
		if (model->section == TOKEN_VAR_ACCESS && parser_expect(parser, TOKEN_COLON))
			declaration->path = parse_path(parser);
		parse_location(parser, declaration);
		if (!declaration->name.name && !declaration->path)
			declaration->name = declaration->address;
		if (declaration->name.name || (declaration->path && !parser->is_recovering))
			LIST_PUSH(parser->arena, *list, declaration);
		else
			parser_note_syntax_error(parser);
	} while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA));
}

static bool at_end_of_declarations(const struct parser *parser)
{
	return parser_at_boundary(parser) || parser_at(parser, TOKEN_END_VAR) || parser_at(parser, TOKEN_END_STRUCT) ||
	       parser_at(parser, TOKEN_END_UNION);
}

static bool accept_initialiser(struct parser *parser)
{
	if (parser_peek(parser, 1)->kind == TOKEN_EQUAL && parser_accept_word(parser, "REF"))
		return parser_accept(parser, TOKEN_EQUAL);
	return parser_accept(parser, TOKEN_ASSIGN);
}

static void parse_declaration(struct parser *parser, const struct declaration *model, declaration_list *list)
{
	uint32_t first = list->count;
	uint8_t attributes = model->attributes | parser->token->attributes;
	const struct pragma *diagnostic = parse_pragma(parser, TOKEN_DIAGNOSTIC);
	struct span start = parser_span(parser);
	parse_names(parser, model, list);
	struct expression *base = NULL, *initial = NULL;
	if (model->section == TOKEN_TYPE && parser_accept_word(parser, "EXTENDS"))
		base = parse_qualified_name(parser, "a structure");
	if (!parser_expect(parser, TOKEN_COLON))
		parser_note_syntax_error(parser);
	struct type_syntax *type = parse_type(parser);
	/* OpenPLC v4 saves the address after the type. */
	if (parser->source->derivation && parser_at(parser, TOKEN_AT) && list->count == first + 1)
		parse_location(parser, list->items[first]);
	type->attributes = attributes;
	if (base && type->kind == TYPE_SYNTAX_STRUCTURE)
		type->name = base;
	else if (base)
		report_error(parser->report, base->span, "only a STRUCT can extend another type");
	enum edge edge = parser_accept_word(parser, "R_EDGE")   ? EDGE_RISING
			 : parser_accept_word(parser, "F_EDGE") ? EDGE_FALLING
								: EDGE_NONE;
	if (model->section == TOKEN_VAR_ACCESS && !parser_accept_word(parser, "READ_ONLY"))
		parser_accept_word(parser, "READ_WRITE");
	if (!parser->is_recovering && parser_at(parser, TOKEN_EQUAL))
		parser_error(parser, "an initial value follows ':=', not '='");
	if (!parser->is_recovering && accept_initialiser(parser))
		initial = parse_initial_value(parser);
	if (initial && parser->is_recovering)
		initial->kind = EXPRESSION_ERROR;
	for (uint32_t i = first; i < list->count; i++) {
		list->items[i]->type = type;
		list->items[i]->initial = initial;
		list->items[i]->edge = edge;
		list->items[i]->extent = parser_span_from(parser, start);
		list->items[i]->diagnostic = diagnostic;
	}
	bool may_omit = type->kind == TYPE_SYNTAX_STRUCTURE || parser_at(parser, TOKEN_END_TYPE);
	if (!may_omit)
		parser_expect_semicolon(parser);
}

/* Without its END_VAR, a list would take the body for declarations. */
static bool at_body(const struct parser *parser)
{
	enum token_kind kind = parser->token->kind, next = parser_peek(parser, 1)->kind;
	if (next == TOKEN_COLON || next == TOKEN_COMMA ||
	    !(next == TOKEN_ASSIGN || next == TOKEN_OPEN || kind == TOKEN_IF || kind == TOKEN_CASE ||
	      kind == TOKEN_FOR || kind == TOKEN_WHILE))
		return false;
	const struct token *token = parser->token;
	for (unsigned distance = 0; token->kind != TOKEN_END && token->kind < TOKEN_END_STRUCT && distance < 1000;
	     distance++)
		token++;
	return token->kind != TOKEN_END_VAR;
}

static void parse_declarations(struct parser *parser, const struct declaration *model, declaration_list *list)
{
	bool has_body = model->section != TOKEN_STRUCT && model->section != TOKEN_TYPE;
	for (;;) {
		while (parser_accept(parser, TOKEN_SEMICOLON))
			parser->is_recovering = false;
		parser_correct_keyword(parser);
		bool is_keyword_as_name = !parser_at(parser, TOKEN_END) && parser_peek(parser, 1)->kind == TOKEN_COLON;
		if ((at_end_of_declarations(parser) && !is_keyword_as_name) || (has_body && at_body(parser)))
			return;
		const struct token *start = parser->token;
		parse_declaration(parser, model, list);
		while (parser->token == start || (parser->is_recovering && !parser_at(parser, TOKEN_SEMICOLON) &&
						  !at_end_of_declarations(parser))) {
			if (parser->token != start && parser->token->starts_line)
				parser_note_syntax_error(parser);
			parser_advance(parser);
		}
	}
}

enum access parse_access(struct parser *parser)
{
	static const char *const words[] = { [ACCESS_PUBLIC] = "PUBLIC",
					     [ACCESS_PROTECTED] = "PROTECTED",
					     [ACCESS_PRIVATE] = "PRIVATE",
					     [ACCESS_INTERNAL] = "INTERNAL" };
	enum token_kind next = parser_peek(parser, 1)->kind;
	if (next != TOKEN_IDENTIFIER && (next < TOKEN_FIRST_KEYWORD || next == TOKEN_AT))
		return ACCESS_DEFAULT;
	for (enum access access = ACCESS_PUBLIC; access <= ACCESS_INTERNAL; access++)
		if (parser_accept_word(parser, words[access]))
			return access;
	return ACCESS_DEFAULT;
}

static bool accept_qualifier(struct parser *parser, struct declaration *model)
{
	if (parser_peek(parser, 1)->kind == TOKEN_COLON)
		return false;
	enum access access = parse_access(parser);
	if (access != ACCESS_DEFAULT)
		model->access = access;
	else if (parser_accept(parser, TOKEN_CONSTANT))
		model->is_constant = true;
	else if (parser_accept(parser, TOKEN_RETAIN))
		model->is_retained = true;
	else if (parser_accept(parser, TOKEN_PERSISTENT))
		model->is_retained = model->is_persistent = true;
	else if (parser_accept(parser, TOKEN_NON_RETAIN))
		model->is_volatile = true;
	else
		return false;
	return true;
}

void parse_variable_section(struct parser *parser, declaration_list *variables)
{
	struct span opening = parser_span(parser);
	struct declaration model = { .section = parser->token->kind, .attributes = parser->token->attributes };
	parser->is_recovering = false;
	parser_advance(parser);
	while (accept_qualifier(parser, &model))
		continue;
	if (model.is_retained && model.is_volatile)
		report_error(parser->report, parser_span_from(parser, opening),
			     "RETAIN and NON_RETAIN exclude each other");
	parse_declarations(parser, &model, variables);
	parser_expect_end(parser, TOKEN_END_VAR, opening);
	parser_accept(parser, TOKEN_SEMICOLON);
}

void parse_type_section(struct parser *parser, declaration_list *types)
{
	struct span opening = parser_span(parser);
	struct declaration model = { .section = TOKEN_TYPE, .attributes = parser->token->attributes };
	parser_advance(parser);
	model.access = parse_access(parser);
	if (parser_at_word_and_name(parser, "ABSTRACT") && !parser_is_word(parser, parser_peek(parser, 1), "EXTENDS"))
		parser_advance(parser);
	parse_declarations(parser, &model, types);
	parser_expect_end(parser, TOKEN_END_TYPE, opening);
}
