/*
 * What the parts of the parser share. After a syntax error the parser is recovering, and reports nothing
 * more until it has found the start of a statement or declaration.
 */
#pragma once

#include "iec/syntax/syntax.h"

struct parser {
	const struct source *source;
	struct arena *arena;
	struct report *report;
	struct parse_totals *totals;
	struct token *first, *token;
	struct pou_syntax *pou;   /* the one being parsed, or NULL */
	struct pou_syntax *block; /* the one that `pou` is a method of, or else `pou` */
	unsigned depth;
	bool is_recovering;
	bool is_aborted;   /* the rest of the file is skipped in silence */
	bool is_cut_short; /* the lexer has already said why the file ends early */
	bool is_in_instructions;
	bool lines_matter; /* in IL, an operand ends with its line */
	/* For each keyword, the number of open statements that are waiting for it. */
	uint8_t awaited[TOKEN_KIND_COUNT];
	unsigned open_statements;
	enum token_kind innermost_end; /* TOKEN_END outside all statements */
};

static inline bool parser_at(const struct parser *parser, enum token_kind kind)
{
	return parser->token->kind == kind;
}

/* The token `count` places ahead, or the last. */
const struct token *parser_peek(const struct parser *parser, unsigned count);
bool parser_is_word(const struct parser *parser, const struct token *token, const char *word);
bool parser_at_word(const struct parser *parser, const char *word);
/* At a word that is a keyword only where a name follows it, such as METHOD. */
bool parser_at_word_and_name(const struct parser *parser, const char *word);
bool parser_at_section(const struct parser *parser);
bool parser_at_property(const struct parser *parser);
/* At something that no statement or variable list reaches past. */
bool parser_at_boundary(const struct parser *parser);

void parser_advance(struct parser *parser);
bool parser_accept(struct parser *parser, enum token_kind kind);
bool parser_accept_word(struct parser *parser, const char *word);
bool parser_expect(struct parser *parser, enum token_kind kind);
/* A semicolon that is missing at the end of a line is reported and assumed. */
void parser_expect_semicolon(struct parser *parser);
/* `what` is for the message: "a variable's name". The name is NULL after an error. */
struct iec_name parser_expect_name(struct parser *parser, const char *what);
/* Takes the current token's text, whatever its kind. */
struct iec_name parser_take_text(struct parser *parser);
/* Reports a missing end keyword together with what it should have closed. */
bool parser_expect_end(struct parser *parser, enum token_kind end, struct span opening);
/* Reports a misspelt keyword, such as ENDIF, and turns it into the right one. */
void parser_correct_keyword(struct parser *parser);

struct span parser_span(const struct parser *parser);
/* From `start` to the end of the last token taken. */
struct span parser_span_from(const struct parser *parser, struct span start);

/* Reports at the current token, unless the parser is recovering, which it is afterwards. */
PRINTF_LIKE(2) void parser_error(struct parser *parser, const char *format, ...);
void parser_unexpected(struct parser *parser, const char *expected);
/* Reports a passed limit, and skips the rest of the file. */
void parser_abort(struct parser *parser, const char *what, int limit);
/* Notes that declarations may have been lost, so that the checker keeps quiet about unknown names. */
void parser_note_syntax_error(struct parser *parser);

/* False, after aborting, if the nesting is too deep. Otherwise call parser_leave() later. */
bool parser_enter(struct parser *parser);
void parser_leave(struct parser *parser);

struct expression *parse_expression(struct parser *parser);
/* An expression, or an assignment or a chain of them. */
struct expression *parse_assignment(struct parser *parser);
/* A variable, literal or call, with an optional sign. */
struct expression *parse_operand(struct parser *parser);
struct expression *parse_qualified_name(struct parser *parser, const char *what);
/* After the opening bracket, up to and including the closing one. */
argument_list parse_arguments(struct parser *parser);
struct expression *parse_initial_value(struct parser *parser);
/* NULL unless one of that kind starts here. */
const struct pragma *parse_pragma(struct parser *parser, enum token_kind kind);
struct range parse_range(struct parser *parser);
struct expression *parser_name_expression(struct parser *parser, struct iec_name name);
/* `right` is NULL for a unary operator. */
struct expression *parser_operation(struct parser *parser, enum token_kind symbol, struct expression *left,
				    struct expression *right);
struct expression *parser_with_arguments(struct parser *parser, enum expression_kind kind, struct expression *left,
					 argument_list arguments);

statement_list parse_statements(struct parser *parser);
bool parser_at_instructions(const struct parser *parser);
/* An argument of an IL call may be a list of instructions in brackets. */
bool parser_at_nested_instructions(const struct parser *parser);
struct expression *parse_nested_instructions(struct parser *parser);
void parse_instructions(struct parser *parser, struct pou_syntax *pou);

/* The instructions of a transition's condition, up to the end of the text. NULL after an error. */
struct expression *parse_condition_instructions(struct parser *parser);

/* Gives a POU its graphical body. */
void parse_diagram(struct parser *parser, struct pou_syntax *pou, const struct diagram *model);
/* Where a derived source has one. */
bool parser_accept_diagram(struct parser *parser, struct pou_syntax *pou);

/* A chart in the standard's text. `chart` starts as NULL, and is finished at the end of its POU unless it still is. */
struct textual_chart;
bool parser_at_chart(const struct parser *parser);
bool parser_accept_chart(struct parser *parser, struct pou_syntax *pou, struct textual_chart **chart);
void parser_finish_chart(struct parser *parser, struct pou_syntax *pou, struct textual_chart *chart);

struct type_syntax *parse_type(struct parser *parser);
/* VAR ... END_VAR, or one of its variants. */
void parse_variable_section(struct parser *parser, declaration_list *variables);
void parse_type_section(struct parser *parser, declaration_list *types);
enum access parse_access(struct parser *parser);

void parse_configuration(struct parser *parser, struct namespace_syntax *owner);
