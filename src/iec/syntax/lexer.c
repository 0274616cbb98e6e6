#include "iec/syntax/lexer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "engine/literal.h"
#include "iec/dialect.h"
#include "iec/limits.h"
#include "iec/syntax/pragma.h"

struct lexer {
	const struct source *source;
	const char *at;
	struct report *report;
	struct tokens *tokens;
	struct name_map keywords;
	struct pragmas pragmas;
	bool starts_line;
	const struct dialect *dialect;
};

static const char *const spellings[TOKEN_KIND_COUNT] = { [TOKEN_ASSIGN] = ":=",
							 [TOKEN_OUTPUT] = "=>",
							 [TOKEN_ATTEMPT] = "?=",
							 [TOKEN_RANGE] = "..",
							 [TOKEN_POWER] = "**",
							 [TOKEN_NOT_EQUAL] = "<>",
							 [TOKEN_LESS_EQUAL] = "<=",
							 [TOKEN_GREATER_EQUAL] = ">=",
							 [TOKEN_EQUAL] = "=",
							 [TOKEN_LESS] = "<",
							 [TOKEN_GREATER] = ">",
							 [TOKEN_PLUS] = "+",
							 [TOKEN_MINUS] = "-",
							 [TOKEN_STAR] = "*",
							 [TOKEN_SLASH] = "/",
							 [TOKEN_AMPERSAND] = "&",
							 [TOKEN_CARET] = "^",
							 [TOKEN_HASH] = "#",
							 [TOKEN_QUESTION] = "?",
							 [TOKEN_DOT] = ".",
							 [TOKEN_COMMA] = ",",
							 [TOKEN_COLON] = ":",
							 [TOKEN_SEMICOLON] = ";",
							 [TOKEN_OPEN] = "(",
							 [TOKEN_CLOSE] = ")",
							 [TOKEN_OPEN_SQUARE] = "[",
							 [TOKEN_CLOSE_SQUARE] = "]",
							 [TOKEN_CLOSE_CURLY] = "}",
							 [TOKEN_SEALED] = "{sealed",
							 [TOKEN_DIAGNOSTIC] = "{diagnostic",
#define X(word) [TOKEN_##word] = #word,
							 KEYWORDS(X)
#undef X
};

/* Operators of other languages and of word processors, with what was meant. */
static const struct {
	const char *text;
	enum token_kind kind;
} foreign_operators[] = {
	{ "==", TOKEN_EQUAL }, { "!=", TOKEN_NOT_EQUAL }, { "&&", TOKEN_AND }, { "||", TOKEN_OR },
	{ "|", TOKEN_OR },     { "!", TOKEN_NOT },        { "%", TOKEN_MOD },  { "=<", TOKEN_LESS_EQUAL },
	{ "–", TOKEN_MINUS },  { "−", TOKEN_MINUS },
};

static const struct {
	const char *word;
	bool is_memory;
} vendors_words[] = {
	{ "__NEW", true }, { "__DELETE", true }, { "__TRY" }, { "__CATCH" }, { "__FINALLY" }, { "__ENDTRY" },
};

const char *token_spelling(enum token_kind kind)
{
	return spellings[kind];
}

enum ir_kind elementary_kind(const char *name, size_t length)
{
	static const struct {
		const char *name;
		enum ir_kind kind;
	} long_forms[] = {
		{ "TIME_OF_DAY", IR_TOD },
		{ "LTIME_OF_DAY", IR_LTOD },
		{ "DATE_AND_TIME", IR_DT },
		{ "LDATE_AND_TIME", IR_LDT },
	};
	for (enum ir_kind kind = 0; kind <= IR_WSTRING; kind++)
		if (names_equal_bytes(ir_kinds[kind].name, name, length))
			return kind;
	for (size_t i = 0; i < COUNT_OF(long_forms); i++)
		if (names_equal_bytes(long_forms[i].name, name, length))
			return long_forms[i].kind;
	return IR_KIND_COUNT;
}

enum ir_kind size_letter_kind(char letter)
{
	static const char letters[] = "XBWDL";
	static const enum ir_kind kinds[] = { IR_BOOL, IR_BYTE, IR_WORD, IR_DWORD, IR_LWORD };
	const char *found = letter ? strchr(letters, toupper((unsigned char)letter)) : NULL;
	return found ? kinds[found - letters] : IR_KIND_COUNT;
}

static struct span span_from(const struct lexer *lexer, const char *start)
{
	return (struct span){ lexer->source, (uint32_t)(start - lexer->source->text), (uint32_t)(lexer->at - start) };
}

/* The character at `at`, and its length. The text's terminator ends a malformed one. */
static size_t peek_character(const char *at, uint32_t *code)
{
	size_t length = utf8_decode(at, strnlen(at, 4), code);
	return length ? length : 1;
}

/* Beyond the standard, names may hold the letters of other alphabets, as vendors' tools allow. */
static size_t name_character(const char *at)
{
	if (!(*at & 0x80))
		return isalnum((unsigned char)*at) || *at == '_';
	uint32_t code;
	size_t length = peek_character(at, &code);
	bool is_symbol =
		code < 0xC0 || code == 0xD7 || code == 0xF7 || (code >= 0x2000 && code < 0x3040) || code >= 0xFE00;
	return is_symbol ? 0 : length;
}

static void skip_name(struct lexer *lexer)
{
	for (size_t length; (length = name_character(lexer->at));)
		lexer->at += length;
}

static bool starts_with(const char *at, const char *text)
{
	return at[0] == text[0] && !strncmp(at, text, strlen(text));
}

/* Returns the end of a comment that starts at `at`, or NULL. */
static const char *end_of_comment(const char *at, const char *open, const char *close, bool nests)
{
	for (size_t depth = 0; *at;) {
		if ((nests || !depth) && starts_with(at, open)) {
			at += strlen(open);
			depth++;
		} else if (starts_with(at, close)) {
			at += strlen(close);
			if (!--depth)
				return at;
		} else {
			at++;
		}
	}
	return NULL;
}

static void skip_comment(struct lexer *lexer, const char *open, const char *close)
{
	const char *start = lexer->at,
		   *end = *open == '{' ? pragma_end(start)
				       : end_of_comment(start, open, close, !lexer->dialect->comments_do_not_nest);
	if (!end && *open == '{' && lexer->dialect->closes_pragmas_early && strchr(start, '}'))
		end = strchr(start, '}') + 1;
	if (!end) {
		lexer->at += strlen(open);
		report_error(lexer->report, span_from(lexer, start), "this %s is never closed with '%s'%s",
			     *open == '{' ? "pragma" : "comment", close,
			     strstr(lexer->at, close) ? "; they nest, so each opening inside needs its own end" : "");
		lexer->tokens->cut_short = true;
		end = start + strlen(start);
	}
	lexer->starts_line |= memchr(start, '\n', (size_t)(end - start)) != NULL;
	lexer->at = end;
}

/* TOKEN_INVALID unless one of the compiler's own pragmas starts here. */
static enum token_kind own_pragma(const char *at)
{
	for (enum token_kind kind = TOKEN_SEALED; kind <= TOKEN_DIAGNOSTIC; kind++) {
		size_t length = strlen(spellings[kind]);
		if (!strncasecmp(at, spellings[kind], length) && !name_character(at + length))
			return kind;
	}
	return TOKEN_INVALID;
}

static void skip_pragma(struct lexer *lexer)
{
	const char *start = lexer->at;
	skip_comment(lexer, "{", "}");
	if (!lexer->tokens->cut_short)
		pragma_read(&lexer->pragmas, span_from(lexer, start), lexer->report);
}

/* One character of what a condition leaves out, or a whole string, which may hold a brace. */
static void skip_excluded(struct lexer *lexer)
{
	const char *start = lexer->at++;
	while ((*start == '\'' || *start == '"') && *lexer->at && *lexer->at != '\n' && *lexer->at++ != *start)
		lexer->at += lexer->at[-1] == '$' && *lexer->at;
}

/* OpenPLC's editors append C to a program, one line in each such comment. The C may hold the end of a comment. */
static bool at_upload_line(const struct lexer *lexer)
{
	const char *at = lexer->at;
	return lexer->dialect->drops_upload_lines && (at == lexer->source->text || at[-1] == '\n') &&
	       (starts_with(at, "(*DBG:") || starts_with(at, "(*FILE:"));
}

static void skip_space(struct lexer *lexer)
{
	for (;;) {
		const char *at = lexer->at;
		uint32_t code;
		if (*at == ' ' || (*at >= '\t' && *at <= '\r')) {
			lexer->starts_line |= *lexer->at++ == '\n';
		} else if (starts_with(at, "//") || at_upload_line(lexer)) {
			lexer->at = strchrnul(at, '\n');
		} else if (starts_with(at, "(*")) {
			skip_comment(lexer, "(*", "*)");
		} else if (starts_with(at, "/*")) {
			skip_comment(lexer, "/*", "*/");
		} else if (*at == '{' && (own_pragma(at) == TOKEN_INVALID || pragmas_exclude(&lexer->pragmas))) {
			skip_pragma(lexer);
		} else if ((*at & 0x80) && peek_character(at, &code) > 1 && is_unusual_space(code)) {
			lexer->at += peek_character(at, &code);
		} else if (*at && pragmas_exclude(&lexer->pragmas)) {
			skip_excluded(lexer);
		} else {
			return;
		}
	}
}

static void skip_digits(struct lexer *lexer)
{
	while (isdigit((unsigned char)*lexer->at) || *lexer->at == '_')
		lexer->at++;
}

/* Skips `separator` and the number after it, if both are there. */
static bool skip_part(struct lexer *lexer, char separator)
{
	if (*lexer->at != separator || !isdigit((unsigned char)lexer->at[1]))
		return false;
	lexer->at++;
	skip_digits(lexer);
	return true;
}

/* For what is a time in a project file, such as "50ms" and "T#1min". */
static bool suggest_duration(struct lexer *lexer, const char *start, enum ir_kind kind)
{
	int64_t ns;
	char text[DURATION_TEXT_SIZE];
	int length = (int)(lexer->at - start);
	if (!ir_kind_is(kind, IR_CLASS_UNSIGNED | IR_CLASS_REAL | IR_CLASS_DURATION) || length >= DURATION_TEXT_SIZE ||
	    !duration_parse(start, (size_t)length, &ns))
		return false;
	report_error(lexer->report, span_from(lexer, start), "'%.*s' is not a literal; a time is written %s#%s", length,
		     start, kind == IR_LTIME ? "LT" : "T", duration_format(ns, text));
	return true;
}

static enum token_kind read_literal(struct lexer *lexer, const char *start, enum ir_kind kind, struct token *token)
{
	struct error error;
	if (!literal_parse(kind, start, (size_t)(lexer->at - start), &token->value, &error)) {
		if (!suggest_duration(lexer, start, kind))
			report_error(lexer->report, span_from(lexer, start), "%s", error.message);
		return TOKEN_INVALID;
	}
	token->literal_kind = kind == IR_ULINT && token->value.signed_value >= 0 ? IR_LINT : kind;
	return TOKEN_LITERAL;
}

static enum token_kind lex_number(struct lexer *lexer, struct token *token)
{
	const char *start = lexer->at;
	bool is_bit_number = lexer->tokens->count && token[-1].kind == TOKEN_DOT, is_real = false;
	skip_digits(lexer);
	token->is_based = *lexer->at == '#';
	if (token->is_based) {
		lexer->at++;
	} else if (!is_bit_number) {
		is_real = skip_part(lexer, '.');
		const char *at = lexer->at;
		if ((*at | 0x20) == 'e' && isdigit((unsigned char)at[1 + (at[1] == '+' || at[1] == '-')])) {
			lexer->at += 2;
			is_real = true;
		}
	}
	skip_name(lexer);
	return read_literal(lexer, start, is_real ? IR_LREAL : IR_ULINT, token);
}

static enum ir_kind time_prefix(const char *name, size_t length)
{
	static const struct {
		const char *name;
		enum ir_kind kind;
	} short_forms[] = { { "T", IR_TIME }, { "LT", IR_LTIME }, { "D", IR_DATE }, { "LD", IR_LDATE } };
	for (size_t i = 0; i < COUNT_OF(short_forms); i++)
		if (names_equal_bytes(short_forms[i].name, name, length))
			return short_forms[i].kind;
	enum ir_kind kind = elementary_kind(name, length);
	return kind >= IR_TIME && kind <= IR_LDT ? kind : IR_KIND_COUNT;
}

static void skip_time(struct lexer *lexer, enum ir_kind kind)
{
	if (ir_kind_is(kind, IR_CLASS_DURATION)) {
		lexer->at += *lexer->at == '-' || *lexer->at == '+';
		do
			skip_name(lexer);
		while (skip_part(lexer, '.'));
		return;
	}
	skip_digits(lexer);
	unsigned dashes = kind == IR_DT || kind == IR_LDT ? 3 : kind == IR_DATE || kind == IR_LDATE ? 2 : 0;
	for (unsigned i = 0; i < dashes; i++)
		skip_part(lexer, '-');
	if (dashes != 2 && skip_part(lexer, ':') && skip_part(lexer, ':'))
		skip_part(lexer, '.');
}

/* Nanoseconds of a duration in whole units that needs all 64 bits, or more; false if the text is no such duration. */
static bool read_long_duration(const char *at, const char *end, uint64_t *ns, bool *fits)
{
	static const struct {
		const char *name;
		uint64_t ns;
	} units[] = { { "ms", MS(1) },        { "us", 1000 },       { "ns", 1 },        { "d", DAYS(1) },
		      { "h", SECONDS(3600) }, { "m", SECONDS(60) }, { "s", SECONDS(1) } };
	*ns = 0;
	*fits = true;
	while (at < end && isdigit((unsigned char)*at)) {
		char *unit;
		uint64_t part = strtoull(at, &unit, 10);
		size_t i = 0;
		while (i < COUNT_OF(units) && strncasecmp(unit, units[i].name, strlen(units[i].name)) != 0)
			i++;
		if (i == COUNT_OF(units))
			return false;
		*fits &= !__builtin_mul_overflow(part, units[i].ns, &part) && !__builtin_add_overflow(*ns, part, ns);
		at = unit + strlen(units[i].name);
		at += *at == '_';
	}
	return at == end && (!*fits || *ns > INT64_MAX);
}

/* After the #. OpenPLC's editors may leave spaces there. */
static enum token_kind lex_time(struct lexer *lexer, const char *start, enum ir_kind kind, struct token *token)
{
	size_t spaces = strspn(lexer->at, " ");
	spaces = isdigit((unsigned char)lexer->at[spaces]) ? spaces : 0;
	const char *value = lexer->at += spaces;
	skip_time(lexer, kind);
	bool fits;
	if (!ir_kind_is(kind, IR_CLASS_DURATION) ||
	    !read_long_duration(value, lexer->at, &token->value.unsigned_value, &fits))
		return read_literal(lexer, spaces ? value : start, kind, token);
	if (!fits || kind != IR_LTIME || !lexer->dialect->has_unsigned_ltime) {
		report_error(lexer->report, span_from(lexer, start),
			     "this is outside the range of %s, which ends at 106751 days", ir_kinds[kind].name);
		return TOKEN_INVALID;
	}
	report_warning(lexer->report, span_from(lexer, start),
		       "an LTIME has a sign here, so one of more than 106751 days counts as negative");
	token->literal_kind = kind;
	return TOKEN_LITERAL;
}

static enum token_kind lex_word(struct lexer *lexer, struct token *token)
{
	const char *start = lexer->at;
	skip_name(lexer);
	size_t length = (size_t)(lexer->at - start);
	if (length > MAX_NAME_LENGTH) {
		report_error(lexer->report, span_from(lexer, start), "this name is longer than the limit of %d bytes",
			     MAX_NAME_LENGTH);
		return TOKEN_INVALID;
	}
	for (size_t i = 0; i < COUNT_OF(vendors_words) && *start == '_'; i++) {
		bool is_known =
			vendors_words[i].is_memory ? lexer->dialect->has_dynamic_memory : lexer->dialect->has_try;
		if (!is_known && names_equal_bytes(vendors_words[i].word, start, length)) {
			report_error(lexer->report, span_from(lexer, start),
				     "%s is not supported in this dialect; use --dialect codesys",
				     vendors_words[i].word);
			return TOKEN_INVALID;
		}
	}
	enum ir_kind kind = *lexer->at == '#' ? time_prefix(start, length) : IR_KIND_COUNT;
	if (kind != IR_KIND_COUNT) {
		lexer->at++;
		return lex_time(lexer, start, kind, token);
	}
	const char *const *keyword = name_map_get_bytes(&lexer->keywords, start, length);
	return keyword ? (enum token_kind)(keyword - spellings) : TOKEN_IDENTIFIER;
}

static enum token_kind lex_string(struct lexer *lexer)
{
	const char *start = lexer->at++;
	while (*lexer->at && *lexer->at != '\n' && *lexer->at != *start)
		lexer->at += 1 + (*lexer->at == '$' && lexer->at[1] && lexer->at[1] != '\n');
	if (*lexer->at != *start) {
		report_error(lexer->report, span_from(lexer, start),
			     "this string is not closed before the end of the line");
		return TOKEN_INVALID;
	}
	lexer->at++;
	return *start == '"' ? TOKEN_WSTRING : TOKEN_STRING;
}

static enum token_kind lex_address(struct lexer *lexer)
{
	bool is_partial = !strchr("IQM", lexer->at[1] & ~0x20) || isdigit((unsigned char)lexer->at[1]);
	lexer->at++;
	while (isalpha((unsigned char)*lexer->at))
		lexer->at++;
	if (*lexer->at == '*') {
		lexer->at++;
		return TOKEN_ADDRESS;
	}
	skip_digits(lexer);
	while (!is_partial && skip_part(lexer, '.'))
		continue;
	return TOKEN_ADDRESS;
}

static enum token_kind lex_punctuation(struct lexer *lexer)
{
	const char *start = lexer->at;
	for (size_t i = 0; i < COUNT_OF(foreign_operators); i++) {
		if (!starts_with(start, foreign_operators[i].text))
			continue;
		lexer->at += strlen(foreign_operators[i].text);
		report_error(lexer->report, span_from(lexer, start),
			     "'%s' is not an operator in Structured Text; write '%s'", foreign_operators[i].text,
			     spellings[foreign_operators[i].kind]);
		return foreign_operators[i].kind;
	}
	for (enum token_kind kind = TOKEN_ASSIGN; kind < TOKEN_FIRST_KEYWORD; kind++) {
		if (starts_with(start, spellings[kind])) {
			lexer->at += strlen(spellings[kind]);
			return kind;
		}
	}
	uint32_t code;
	lexer->at += peek_character(start, &code);
	bool is_quote = code >= 0x2018 && code <= 0x201E;
	report_error(lexer->report, span_from(lexer, start), "the character U+%04X cannot stand here%s", code,
		     is_quote ? "; strings take plain quotes, ' or \"" : "");
	if (is_quote)
		lexer->at += strcspn(lexer->at, ";\n");
	return TOKEN_INVALID;
}

static enum token_kind lex_token(struct lexer *lexer, struct token *token)
{
	const char *at = lexer->at;
	if (!*at)
		return TOKEN_END;
	if (isdigit((unsigned char)*at))
		return lex_number(lexer, token);
	if (name_character(at))
		return lex_word(lexer, token);
	if (*at == '\'' || *at == '"')
		return lex_string(lexer);
	if (*at == '%' && isalnum((unsigned char)at[1]))
		return lex_address(lexer);
	enum token_kind pragma = *at == '{' ? own_pragma(at) : TOKEN_INVALID;
	if (pragma == TOKEN_INVALID)
		return lex_punctuation(lexer);
	lexer->at += strlen(spellings[pragma]);
	return pragma;
}

static enum token_kind append_token(struct lexer *lexer)
{
	struct tokens *tokens = lexer->tokens;
	if (tokens->count == tokens->capacity) {
		tokens->capacity = tokens->capacity * 2 + 1024;
		tokens->items = memory_resize(tokens->items, tokens->capacity, sizeof(struct token));
	}
	skip_space(lexer);
	struct token *token = &tokens->items[tokens->count];
	*token = (struct token){ .offset = span_from(lexer, lexer->at).offset, .starts_line = lexer->starts_line };
	token->kind = lex_token(lexer, token);
	token->length = span_from(lexer, lexer->at).offset - token->offset;
	token->attributes = lexer->pragmas.attributes;
	lexer->pragmas.attributes = 0;
	lexer->starts_line = false;
	/* The keyword has a name after it. */
	if (lexer->dialect->frees_configuration && tokens->count && token[-1].kind == TOKEN_CONFIGURATION &&
	    (token->kind != TOKEN_IDENTIFIER || (tokens->count > 1 && token[-2].kind == TOKEN_DOT)))
		token[-1].kind = TOKEN_IDENTIFIER;
	tokens->count++;
	return token->kind;
}

bool lex_source(const struct source *source, uint32_t limit, struct tokens *tokens, struct report *report)
{
	struct arena arena = { 0 };
	struct lexer lexer = { source, source->text,        report,
			       tokens, .starts_line = true, .dialect = dialect_at((struct span){ source }) };
	for (enum token_kind kind = TOKEN_FIRST_KEYWORD; kind < TOKEN_KIND_COUNT; kind++)
		name_map_put(&lexer.keywords, &arena, spellings[kind], (void *)&spellings[kind]);
	name_map_put(&lexer.keywords, &arena, "FUNCTIONBLOCK", (void *)&spellings[TOKEN_FUNCTION_BLOCK]);
	*tokens = (struct tokens){ 0 };
	while (append_token(&lexer) != TOKEN_END && tokens->count <= limit)
		continue;
	arena_release(&arena);
	tokens->cut_short |= pragmas_exclude(&lexer.pragmas);
	pragmas_finish(&lexer.pragmas, report);
	if (tokens->count <= limit)
		return true;
	free(tokens->items);
	return report_error(report, span_from(&lexer, lexer.at), "the sources hold more than the limit of %d tokens",
			    MAX_TOKENS);
}
