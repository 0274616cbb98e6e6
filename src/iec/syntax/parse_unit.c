/* Files, namespaces, and program organisation units. */
#include <stdlib.h>
#include <string.h>

#include "iec/limits.h"
#include "iec/syntax/parser.h"

static const struct {
	const char *keyword;
	enum token_kind start, end; /* `start` is TOKEN_IDENTIFIER if the keyword is not reserved */
} forms[] = {
	[POU_FUNCTION] = { "FUNCTION", TOKEN_FUNCTION, TOKEN_END_FUNCTION },
	[POU_FUNCTION_BLOCK] = { "FUNCTION_BLOCK", TOKEN_FUNCTION_BLOCK, TOKEN_END_FUNCTION_BLOCK },
	[POU_PROGRAM] = { "PROGRAM", TOKEN_PROGRAM, TOKEN_END_PROGRAM },
	[POU_CLASS] = { "CLASS", TOKEN_IDENTIFIER, TOKEN_END_CLASS },
	[POU_INTERFACE] = { "INTERFACE", TOKEN_IDENTIFIER, TOKEN_END_INTERFACE },
	[POU_METHOD] = { "METHOD", TOKEN_IDENTIFIER, TOKEN_END_METHOD },
	[POU_TEST] = { "TEST", TOKEN_IDENTIFIER, TOKEN_END_TEST },
};

static struct pou_syntax *parse_pou(struct parser *parser, enum pou_kind kind, enum token_kind end);

const char *pou_kind_keyword(enum pou_kind kind)
{
	return forms[kind].keyword;
}

static void parse_name_list(struct parser *parser, const char *what, expression_list *names)
{
	do
		LIST_PUSH(parser->arena, *names, parse_qualified_name(parser, what));
	while (!parser->is_recovering && parser_accept(parser, TOKEN_COMMA) && !parser_at_boundary(parser));
}

static bool accept_using(struct parser *parser, expression_list *usings)
{
	if (!parser_at_word_and_name(parser, "USING"))
		return false;
	parser_advance(parser);
	parse_name_list(parser, "a namespace", usings);
	parser_accept(parser, TOKEN_SEMICOLON);
	return true;
}

static bool accept_modifier(struct parser *parser, struct pou_syntax *pou)
{
	const struct token *next = parser_peek(parser, 1);
	if (next->kind != TOKEN_IDENTIFIER || next->starts_line)
		return false;
	enum access access = parse_access(parser);
	if (access != ACCESS_DEFAULT)
		pou->access = access;
	else if (parser_accept_word(parser, "ABSTRACT"))
		pou->is_abstract = true;
	else if (parser_accept_word(parser, "FINAL"))
		pou->is_final = true;
	else if (parser_accept_word(parser, "OVERRIDE"))
		pou->is_override = true;
	else
		return false;
	return true;
}

static bool accept_clause(struct parser *parser, const char *word, const char *what, expression_list *names)
{
	if (!parser_at_word_and_name(parser, word))
		return false;
	parser_advance(parser);
	parse_name_list(parser, what, names);
	return true;
}

static void parse_heading(struct parser *parser, struct pou_syntax *pou, bool has_result)
{
	while (accept_modifier(parser, pou))
		continue;
	pou->name = parser_expect_name(parser, "a name");
	if (parser_accept(parser, TOKEN_COLON) && has_result && !parser_accept_word(parser, "VOID"))
		pou->result = parse_type(parser);
	while (accept_using(parser, &pou->usings) || accept_clause(parser, "EXTENDS", "a base type", &pou->extends) ||
	       accept_clause(parser, "IMPLEMENTS", "an interface", &pou->implements))
		continue;
	parser_accept(parser, TOKEN_SEMICOLON);
	if (!parser->is_recovering)
		return;
	parser->totals->has_syntax_error = true;
	while (!parser->token->starts_line && !parser_at_boundary(parser))
		parser_advance(parser);
}

static void parse_contents_of(struct parser *parser, struct pou_syntax *pou, enum token_kind end, struct span opening);

static struct pou_syntax *add_accessor(struct parser *parser, struct pou_syntax *owner,
				       const struct pou_syntax *heading, bool is_setter)
{
	struct pou_syntax *accessor = arena_copy(parser->arena, heading, sizeof(*heading));
	if (!heading->name.name || !heading->result)
		return accessor;
	accessor->property = heading->name;
	accessor->name.name = arena_format(parser->arena, "%s.%s", heading->name.name, is_setter ? "SET" : "GET");
	if (is_setter) {
		struct declaration input = { heading->name, .type = heading->result, .section = TOKEN_VAR_INPUT };
		LIST_PUSH(parser->arena, accessor->variables, arena_copy(parser->arena, &input, sizeof(input)));
		accessor->result = NULL;
	}
	LIST_PUSH(parser->arena, owner->methods, accessor);
	return accessor;
}

static void parse_accessors(struct parser *parser, struct pou_syntax *owner, const struct pou_syntax *heading)
{
	if (!parser_at_word(parser, "GET") && !parser_at_word(parser, "SET")) {
		parser_unexpected(parser, "GET or SET");
		parser->totals->has_syntax_error = true;
		while (!parser_at(parser, TOKEN_END) && parser->token->kind < TOKEN_FIRST_UNIT_WORD)
			parser_advance(parser);
	}
	while (parser_at_word(parser, "GET") || parser_at_word(parser, "SET")) {
		struct span opening = parser_span(parser);
		bool is_setter = parser_at_word(parser, "SET");
		struct pou_syntax *accessor = add_accessor(parser, owner, heading, is_setter);
		parser_advance(parser);
		enum access access = parse_access(parser);
		accessor->access = access == ACCESS_DEFAULT ? accessor->access : access;
		parse_contents_of(parser, accessor, is_setter ? TOKEN_END_SET : TOKEN_END_GET, opening);
		parser_accept(parser, TOKEN_SEMICOLON);
	}
}

/* PROPERTY holds a GET, a SET or both; PROPERTY_GET and PROPERTY_SET are one each. */
static void parse_property(struct parser *parser, struct pou_syntax *owner)
{
	struct span opening = parser_span(parser);
	struct pou_syntax heading = { POU_METHOD };
	uint32_t first = owner->methods.count;
	bool is_pair = parser_at_word(parser, "PROPERTY"), is_setter = parser_at_word(parser, "PROPERTY_SET");
	parser->is_recovering = false;
	parser_advance(parser);
	parse_heading(parser, &heading, true);
	if (!heading.result) {
		parser_unexpected(parser, "':' and the type of the property");
		parser->totals->has_syntax_error = true;
	}
	if (is_pair) {
		parse_accessors(parser, owner, &heading);
		parser_expect_end(parser, TOKEN_END_PROPERTY, opening);
	} else {
		parse_contents_of(parser, add_accessor(parser, owner, &heading, is_setter), TOKEN_END_PROPERTY,
				  opening);
	}
	for (uint32_t i = first; i < owner->methods.count; i++)
		owner->methods.items[i]->extent = parser_span_from(parser, opening);
}

/* An ACTION is a method without parameters. */
static bool accept_member(struct parser *parser, struct pou_syntax *owner)
{
	bool is_action = parser_at_word_and_name(parser, "ACTION");
	if (owner->kind != POU_METHOD && parser_at_property(parser)) {
		parse_property(parser, owner);
		return true;
	}
	if (owner->kind == POU_METHOD || (!is_action && !parser_at_word_and_name(parser, "METHOD")))
		return false;
	struct pou_syntax *method = parse_pou(parser, POU_METHOD, is_action ? TOKEN_END_ACTION : TOKEN_END_METHOD);
	method->is_action = is_action;
	if (method->name.name)
		LIST_PUSH(parser->arena, owner->methods, method);
	return true;
}

/* The actions of a chart that is itself an action belong to the block. */
static bool accept_inner_action(struct parser *parser, const struct pou_syntax *pou)
{
	if (parser->block == pou || !parser_at_word_and_name(parser, "ACTION") || !parser_enter(parser))
		return false;
	bool is_accepted = accept_member(parser, parser->block);
	parser_leave(parser);
	return is_accepted;
}

static void parse_body(struct parser *parser, struct pou_syntax *pou)
{
	if (!pou->statements.count && parser_at_instructions(parser)) {
		parse_instructions(parser, pou);
		return;
	}
	statement_list statements = parse_statements(parser);
	LIST_EACH(statement, statements)
		LIST_PUSH(parser->arena, pou->statements, *statement);
}

static bool at_start_of_pou(const struct parser *parser, enum pou_kind kind)
{
	return forms[kind].start == TOKEN_IDENTIFIER ? parser_at_word_and_name(parser, forms[kind].keyword)
						     : parser_at(parser, forms[kind].start);
}

static void parse_contents_of(struct parser *parser, struct pou_syntax *pou, enum token_kind end, struct span opening)
{
	struct pou_syntax *outer = parser->pou;
	struct textual_chart *chart = NULL;
	parser->pou = pou;
	parser->block = pou->kind == POU_METHOD && parser->block ? parser->block : pou;
	for (;;) {
		if (parser_accept_diagram(parser, pou) || parser_accept_chart(parser, pou, &chart) ||
		    (chart && accept_inner_action(parser, pou)))
			continue;
		parser_correct_keyword(parser);
		if (parser_at_section(parser))
			parse_variable_section(parser, &pou->variables);
		else if (accept_member(parser, pou) || accept_using(parser, &pou->usings) ||
			 parser_accept(parser, TOKEN_SEMICOLON))
			continue;
		else if (parser_at_boundary(parser))
			break;
		else
			parse_body(parser, pou);
	}
	if (chart)
		parser_finish_chart(parser, pou, chart);
	if (!parser_expect_end(parser, end, opening) && parser->token->kind >= TOKEN_END_ACTION && !outer &&
	    !parser_at(parser, TOKEN_END_NAMESPACE))
		parser_advance(parser);
	pou->extent = parser_span_from(parser, opening);
	parser->pou = outer;
}

static struct pou_syntax *parse_pou(struct parser *parser, enum pou_kind kind, enum token_kind end)
{
	struct span opening = parser_span(parser);
	struct pou_syntax *pou = ARENA_NEW(parser->arena, struct pou_syntax);
	pou->kind = kind;
	pou->attributes = parser->token->attributes;
	parser->is_recovering = false;
	parser_advance(parser);
	parse_heading(parser, pou, kind == POU_FUNCTION || end == TOKEN_END_METHOD);
	parse_contents_of(parser, pou, end, opening);
	return pou;
}

static bool accept_pou(struct parser *parser, struct namespace_syntax *owner)
{
	/* Vendors' exports put a block's methods after its end. */
	if (owner->pous.count && accept_member(parser, owner->pous.items[owner->pous.count - 1]))
		return true;
	const struct pragma *seal = parse_pragma(parser, TOKEN_SEALED);
	for (enum pou_kind kind = 0; kind < COUNT_OF(forms); kind++) {
		if (kind == POU_METHOD || !at_start_of_pou(parser, kind))
			continue;
		struct pou_syntax *pou = parse_pou(parser, kind, forms[kind].end);
		pou->seal = seal;
		if (pou->name.name)
			LIST_PUSH(parser->arena, owner->pous, pou);
		return true;
	}
	if (seal)
		parser_unexpected(parser, "the program, function or block that is sealed");
	return false;
}

static void parse_contents(struct parser *parser, struct namespace_syntax *owner);

static void parse_namespace(struct parser *parser, struct namespace_syntax *owner)
{
	struct span opening = parser_span(parser);
	if (!parser_enter(parser))
		return;
	struct namespace_syntax *inner = ARENA_NEW(parser->arena, struct namespace_syntax);
	parser_advance(parser);
	inner->source = parser->source;
	inner->is_internal = parse_access(parser) == ACCESS_INTERNAL;
	inner->name = parse_qualified_name(parser, "the name of the namespace");
	parse_contents(parser, inner);
	parser_expect_end(parser, TOKEN_END_NAMESPACE, opening);
	parser_leave(parser);
	if (inner->name->kind == EXPRESSION_ERROR)
		parser_note_syntax_error(parser);
	else
		LIST_PUSH(parser->arena, owner->namespaces, inner);
}

static bool accept_element(struct parser *parser, struct namespace_syntax *owner)
{
	if (parser_at(parser, TOKEN_TYPE))
		parse_type_section(parser, &owner->types);
	else if (parser_at(parser, TOKEN_VAR_GLOBAL))
		parse_variable_section(parser, &owner->globals);
	else if (parser_at(parser, TOKEN_CONFIGURATION))
		parse_configuration(parser, owner);
	else if (parser_at_word_and_name(parser, "NAMESPACE"))
		parse_namespace(parser, owner);
	else
		return accept_pou(parser, owner) || accept_using(parser, &owner->usings) ||
		       parser_accept(parser, TOKEN_SEMICOLON);
	return true;
}

static void parse_contents(struct parser *parser, struct namespace_syntax *owner)
{
	while (!parser_at(parser, TOKEN_END) && !(owner->name && parser_at(parser, TOKEN_END_NAMESPACE))) {
		if (!parser->is_recovering)
			parser_correct_keyword(parser);
		if (parser->token->kind >= TOKEN_CONFIGURATION && parser->token->kind <= TOKEN_TYPE)
			parser->is_recovering = false;
		if (accept_element(parser, owner))
			continue;
		parser_unexpected(parser, "PROGRAM, FUNCTION, FUNCTION_BLOCK, TYPE or another declaration");
		parser_note_syntax_error(parser);
		parser_advance(parser);
	}
}

/* Only Siemens writes the name of a block or type in double quotes. */
static const struct token *find_siemens_heading(const struct parser *parser)
{
	for (const struct token *token = parser->first; token->kind != TOKEN_END; token++)
		if (token[1].kind == TOKEN_WSTRING && token->starts_line &&
		    ((token->kind >= TOKEN_FUNCTION && token->kind <= TOKEN_TYPE) ||
		     parser_is_word(parser, token, "DATA_BLOCK") ||
		     parser_is_word(parser, token, "ORGANIZATION_BLOCK")))
			return token;
	return NULL;
}

struct namespace_syntax *parse_source(const struct source *source, struct arena *arena, struct parse_totals *totals,
				      struct report *report)
{
	struct tokens tokens;
	if (!lex_source(source, MAX_TOKENS - totals->tokens, &tokens, report))
		return NULL;
	totals->tokens += tokens.count;
	totals->has_syntax_error |= tokens.cut_short;
	struct parser parser = {
		source, arena, report, totals, tokens.items, tokens.items, .is_cut_short = tokens.cut_short
	};
	struct namespace_syntax *file = ARENA_NEW(arena, struct namespace_syntax);
	file->source = source;
	const struct token *heading = find_siemens_heading(&parser);
	if (heading)
		parser.is_aborted = !report_error(
			report, (struct span){ source, heading[1].offset, heading[1].length },
			"this is a source of Siemens TIA Portal (SCL), which is not supported; see the porting guide for how to rewrite it");
	else
		parse_contents(&parser, file);
	free(tokens.items);
	return parser.is_aborted ? NULL : file;
}
