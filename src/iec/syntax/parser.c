/* The parser's way through the tokens, and its messages. */
#include "iec/syntax/parser.h"

#include <string.h>

#include "iec/limits.h"

const struct token *parser_peek(const struct parser *parser, unsigned count)
{
	const struct token *token = parser->token;
	for (; count && token->kind != TOKEN_END; count--)
		token++;
	return token;
}

bool parser_is_word(const struct parser *parser, const struct token *token, const char *word)
{
	return token->kind == TOKEN_IDENTIFIER &&
	       names_equal_bytes(word, parser->source->text + token->offset, token->length);
}

bool parser_at_word(const struct parser *parser, const char *word)
{
	return parser_is_word(parser, parser->token, word);
}

bool parser_at_word_and_name(const struct parser *parser, const char *word)
{
	/* In `step S= x`, the word is a variable. */
	return parser_peek(parser, 1)->kind == TOKEN_IDENTIFIER && parser_peek(parser, 2)->kind != TOKEN_EQUAL &&
	       parser_at_word(parser, word);
}

bool parser_at_section(const struct parser *parser)
{
	return parser->token->kind >= TOKEN_FIRST_SECTION && parser->token->kind <= TOKEN_LAST_SECTION;
}

bool parser_at_property(const struct parser *parser)
{
	return parser_at_word_and_name(parser, "PROPERTY") || parser_at_word_and_name(parser, "PROPERTY_GET") ||
	       parser_at_word_and_name(parser, "PROPERTY_SET");
}

bool parser_at_boundary(const struct parser *parser)
{
	return parser_at(parser, TOKEN_END) || parser->token->kind >= TOKEN_FIRST_SECTION ||
	       parser_at_word_and_name(parser, "METHOD") || parser_at_word_and_name(parser, "ACTION") ||
	       parser_at_property(parser) || parser_at_chart(parser);
}

void parser_advance(struct parser *parser)
{
	parser->token += !parser_at(parser, TOKEN_END);
}

bool parser_accept(struct parser *parser, enum token_kind kind)
{
	if (!parser_at(parser, kind))
		return false;
	parser_advance(parser);
	return true;
}

bool parser_accept_word(struct parser *parser, const char *word)
{
	return parser_at_word(parser, word) && parser_accept(parser, TOKEN_IDENTIFIER);
}

struct span parser_span(const struct parser *parser)
{
	return (struct span){ parser->source, parser->token->offset, parser->token->length };
}

static uint32_t previous_end(const struct parser *parser)
{
	return parser->token == parser->first ? 0 : parser->token[-1].offset + parser->token[-1].length;
}

struct span parser_span_from(const struct parser *parser, struct span start)
{
	if (previous_end(parser) > start.offset)
		start.length = previous_end(parser) - start.offset;
	return start;
}

static bool may_report(const struct parser *parser)
{
	return !parser->is_recovering && !parser->is_aborted && !parser_at(parser, TOKEN_INVALID) &&
	       !(parser_at(parser, TOKEN_END) && parser->is_cut_short);
}

void parser_error(struct parser *parser, const char *format, ...)
{
	struct span span = parser_span(parser);
	if (parser_at(parser, TOKEN_END))
		span.offset = previous_end(parser);
	if (may_report(parser)) {
		va_list arguments;
		va_start(arguments, format);
		report_add(parser->report, SEVERITY_ERROR, span, format, arguments);
		va_end(arguments);
	}
	parser->is_recovering = true;
}

void parser_unexpected(struct parser *parser, const char *expected)
{
	const struct token *token = parser->token;
	if (token->kind == TOKEN_END)
		parser_error(parser, "expected %s, but the file ends here", expected);
	else if (token->kind == TOKEN_STRING || token->kind == TOKEN_WSTRING)
		parser_error(parser, "expected %s, but found a string", expected);
	else
		parser_error(parser, "expected %s, but found %s'%.*s'", expected,
			     token->kind >= TOKEN_FIRST_KEYWORD ? "the keyword " : "", (int)token->length,
			     parser->source->text + token->offset);
}

bool parser_expect(struct parser *parser, enum token_kind kind)
{
	if (parser_accept(parser, kind))
		return true;
	parser_unexpected(parser, arena_format(parser->arena, "'%s'", token_spelling(kind)));
	return false;
}

void parser_expect_semicolon(struct parser *parser)
{
	if (parser_accept(parser, TOKEN_SEMICOLON))
		parser->is_recovering = false;
	else if (!parser->token->starts_line && !parser_at_boundary(parser) && !parser->awaited[parser->token->kind])
		parser_expect(parser, TOKEN_SEMICOLON);
	else if (may_report(parser))
		report_error(parser->report, (struct span){ parser->source, previous_end(parser), 1 }, "expected ';'");
}

struct iec_name parser_take_text(struct parser *parser)
{
	struct span span = parser_span(parser);
	parser_advance(parser);
	return (struct iec_name){ arena_copy(parser->arena, parser->source->text + span.offset, span.length), span };
}

struct iec_name parser_expect_name(struct parser *parser, const char *what)
{
	if (parser_at(parser, TOKEN_IDENTIFIER))
		return parser_take_text(parser);
	parser_unexpected(parser, what);
	return (struct iec_name){ NULL, parser_span(parser) };
}

bool parser_expect_end(struct parser *parser, enum token_kind end, struct span opening)
{
	if (parser_accept(parser, end)) {
		parser->is_recovering = false;
		return true;
	}
	bool is_reported = may_report(parser);
	parser_expect(parser, end);
	if (is_reported)
		report_note(parser->report, opening, "to close this");
	return false;
}

static bool continues_statement(enum token_kind kind)
{
	return kind == TOKEN_ASSIGN || kind == TOKEN_ATTEMPT || kind == TOKEN_DOT || kind == TOKEN_OPEN_SQUARE ||
	       kind == TOKEN_CARET || kind == TOKEN_COLON || kind == TOKEN_COMMA || kind == TOKEN_AT ||
	       kind == TOKEN_HASH || kind == TOKEN_RANGE || kind == TOKEN_EQUAL;
}

static enum token_kind misspelt_keyword(const struct parser *parser)
{
	if (parser_at_word(parser, "ELSEIF") || parser_at_word(parser, "ELIF") || parser_at_word(parser, "ELSE_IF"))
		return parser->awaited[TOKEN_ELSIF] ? TOKEN_ELSIF : TOKEN_IDENTIFIER;
	if (parser_peek(parser, 1)->kind == TOKEN_OPEN || parser_peek(parser, 2)->kind == TOKEN_EQUAL ||
	    parser->token->length < 5)
		return TOKEN_IDENTIFIER;
	char word[MAX_NAME_LENGTH + 1] = "";
	memcpy(word, parser->source->text + parser->token->offset, parser->token->length);
	struct suggestion suggestion = { .wanted = word };
	enum token_kind best = TOKEN_IDENTIFIER;
	for (enum token_kind kind = TOKEN_FIRST_KEYWORD; kind < TOKEN_KIND_COUNT; kind++) {
		suggestion_offer(&suggestion, token_spelling(kind));
		if (suggestion.best == token_spelling(kind) && suggestion.distance == 1)
			best = kind;
	}
	return best;
}

/* Makes one token of END IF and the like. */
static void join_end(struct parser *parser)
{
	struct token *second = parser->token + 1;
	if (!parser_at_word(parser, "END") || second->kind < TOKEN_FIRST_KEYWORD || second->starts_line)
		return;
	for (enum token_kind kind = TOKEN_FIRST_KEYWORD; kind < TOKEN_KIND_COUNT; kind++) {
		const char *spelling = token_spelling(kind);
		if (strncmp(spelling, "END_", 4) != 0 || strcmp(spelling + 4, token_spelling(second->kind)) != 0)
			continue;
		report_error(parser->report, parser_span(parser), "this keyword is one word; did you mean '%s'?",
			     spelling);
		parser_advance(parser);
		second->kind = kind;
		return;
	}
}

void parser_correct_keyword(struct parser *parser)
{
	join_end(parser);
	if (!parser_at(parser, TOKEN_IDENTIFIER) || continues_statement(parser_peek(parser, 1)->kind))
		return;
	enum token_kind kind = misspelt_keyword(parser);
	if (kind == TOKEN_IDENTIFIER)
		return;
	report_error(parser->report, parser_span(parser), "'%.*s' is not a keyword; did you mean '%s'?",
		     (int)parser->token->length, parser->source->text + parser->token->offset, token_spelling(kind));
	parser->token->kind = kind;
}

void parser_note_syntax_error(struct parser *parser)
{
	*(parser->pou ? &parser->pou->has_syntax_error : &parser->totals->has_syntax_error) = true;
}

void parser_abort(struct parser *parser, const char *what, int limit)
{
	if (!parser->is_aborted)
		report_error(parser->report, parser_span(parser), "%s passes the limit of %d", what, limit);
	parser->is_aborted = parser->is_recovering = parser->totals->has_syntax_error = true;
	while (!parser_at(parser, TOKEN_END))
		parser_advance(parser);
}

bool parser_enter(struct parser *parser)
{
	if (parser->depth == MAX_NESTING) {
		parser_abort(parser, "the depth of nesting", MAX_NESTING);
		return false;
	}
	parser->depth++;
	return true;
}

void parser_leave(struct parser *parser)
{
	parser->depth--;
}
