/* Source text to tokens. */
#pragma once

#include "base/names.h"
#include "base/report.h"
#include "engine/type.h"

/* Words that are reserved. The other keywords of edition 3 are common as names, so they stay identifiers. */
/* clang-format off */
#define KEYWORDS(X) \
	X(AND) X(AND_THEN) X(ARRAY) X(AT) X(BY) X(CASE) X(CONSTANT) X(DO) X(ELSE) X(ELSIF) X(EXIT) X(FALSE) X(FOR) \
	X(IF) X(MOD) X(NON_RETAIN) X(NOT) X(OF) X(OR) X(OR_ELSE) X(PERSISTENT) X(REF_TO) X(REPEAT) X(RETAIN) \
	X(RETURN) X(STRUCT) X(THEN) X(TO) X(TRUE) X(UNTIL) X(WHILE) X(XOR) X(__TRY) X(__CATCH) X(__FINALLY) \
	X(__ENDTRY) X(END_CASE) X(END_FOR) X(END_IF) \
	X(END_REPEAT) X(END_WHILE) X(END_STRUCT) X(END_UNION) X(END_VAR) X(VAR) X(VAR_ACCESS) X(VAR_CONFIG) \
	X(VAR_EXTERNAL) X(VAR_INPUT) X(VAR_INST) X(VAR_IN_OUT) X(VAR_OUTPUT) X(VAR_STAT) X(VAR_TEMP) X(VAR_GLOBAL) \
	X(CONFIGURATION) X(FUNCTION) X(FUNCTION_BLOCK) X(PROGRAM) X(TYPE) X(END_ACTION) X(END_CLASS) \
	X(END_CONFIGURATION) X(END_GET) X(END_SET) X(END_FUNCTION) X(END_FUNCTION_BLOCK) X(END_INTERFACE) \
	X(END_METHOD) X(END_NAMESPACE) X(END_PROGRAM) X(END_PROPERTY) X(END_RESOURCE) X(END_TEST) X(END_TYPE)
/* clang-format on */

enum token_kind {
	TOKEN_END,
	TOKEN_INVALID, /* already reported */
	TOKEN_IDENTIFIER,
	TOKEN_LITERAL, /* a number, duration or date */
	TOKEN_STRING,
	TOKEN_WSTRING,
	TOKEN_ADDRESS, /* %IX0.1, %Q*, or the %B2 of a partial access */
	TOKEN_SEALED,  /* {sealed and {diagnostic open the two pragmas that are not ignored */
	TOKEN_DIAGNOSTIC,
	TOKEN_ASSIGN,
	TOKEN_OUTPUT,
	TOKEN_ATTEMPT,
	TOKEN_RANGE,
	TOKEN_POWER,
	TOKEN_NOT_EQUAL,
	TOKEN_LESS_EQUAL,
	TOKEN_GREATER_EQUAL,
	TOKEN_EQUAL,
	TOKEN_LESS,
	TOKEN_GREATER,
	TOKEN_PLUS,
	TOKEN_MINUS,
	TOKEN_STAR,
	TOKEN_SLASH,
	TOKEN_AMPERSAND,
	TOKEN_CARET,
	TOKEN_HASH,
	TOKEN_QUESTION,
	TOKEN_DOT,
	TOKEN_COMMA,
	TOKEN_COLON,
	TOKEN_SEMICOLON,
	TOKEN_OPEN,
	TOKEN_CLOSE,
	TOKEN_OPEN_SQUARE,
	TOKEN_CLOSE_SQUARE,
	TOKEN_CLOSE_CURLY,
#define X(word) TOKEN_##word,
	KEYWORDS(X)
#undef X
	TOKEN_KIND_COUNT,
	TOKEN_FIRST_KEYWORD = TOKEN_AND,
	TOKEN_FIRST_SECTION = TOKEN_VAR,
	TOKEN_LAST_SECTION = TOKEN_VAR_GLOBAL,
	TOKEN_FIRST_UNIT_WORD = TOKEN_CONFIGURATION, /* from here on, each starts or ends a declaration */
};

/* The {attribute} pragmas that matter. The checksums of sealed blocks hold these numbers: append only. */
enum attribute {
	ATTRIBUTE_QUALIFIED_ONLY = 1 << 0,
	ATTRIBUTE_TO_STRING = 1 << 1,
	ATTRIBUTE_PACK_MODE = 1 << 2,
	ATTRIBUTE_CALL_AFTER_INIT = 1 << 3,
	/* The rest are read only in the dialects that follow them. */
	ATTRIBUTE_INSTANCE_PATH = 1 << 4,
	ATTRIBUTE_STRICT = 1 << 5,
	ATTRIBUTE_PACK_2 = 1 << 6, /* beside ATTRIBUTE_PACK_MODE, which alone stands for 1 */
	ATTRIBUTE_PACK_4 = 1 << 7,
};

struct token {
	uint8_t kind;         /* an enum token_kind */
	uint8_t literal_kind; /* an enum ir_kind: LINT, ULINT above that, LREAL, or one of time */
	bool is_based;        /* written as 2#, 8# or 16# */
	bool starts_line;
	uint8_t attributes; /* the enum attribute that stand before it */
	uint32_t offset, length;
	union ir_value value;
};

struct tokens {
	struct token *items; /* on the heap; the last is TOKEN_END */
	uint32_t count, capacity;
	bool cut_short; /* an unclosed comment swallowed the rest of the file */
};

/* Reports what is malformed and carries on. False, with nothing to free, if there are more than `limit` tokens. */
bool lex_source(const struct source *source, uint32_t limit, struct tokens *tokens, struct report *report);

/* How a keyword or punctuation mark is written. */
const char *token_spelling(enum token_kind kind);

/* The kind that an elementary type's name stands for, long forms included; else IR_KIND_COUNT. */
enum ir_kind elementary_kind(const char *name, size_t length);
/* The kind that X, B, W, D or L stands for in an address; else IR_KIND_COUNT. */
enum ir_kind size_letter_kind(char letter);
