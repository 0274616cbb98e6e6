/*
 * Sealed blocks. The checksum is the SHA-256 of the block's tokens, followed by those of each
 * declaration outside the standard library that it names, directly or not, in the order in which
 * they are met. Each token is written as its text, with ASCII letters outside strings in upper
 * case, after a line feed if it starts a line and a space otherwise. Users keep these checksums, so
 * this must never change.
 */
#include <ctype.h>
#include <stdlib.h>

#include "base/sha256.h"
#include "iec/check/checker.h"
#include "iec/limits.h"

struct piece {
	struct span extent;
	struct scope *scope;
	const struct pou *pou; /* NULL for a type or a global variable */
};

struct sealing {
	struct checker *checker;
	struct text text;
	LIST_OF(struct piece) pieces;
	struct name_map seen;
};

static void add_piece(struct sealing *sealing, struct span extent, struct scope *scope, const struct pou *pou)
{
	struct checker *checker = sealing->checker;
	const char *key = arena_format(checker->arena, "%p %u", (const void *)extent.source, extent.offset);
	if (!extent.source || is_in_library(checker, scope) || name_map_get(&sealing->seen, key))
		return;
	name_map_put(&sealing->seen, checker->arena, key, sealing);
	LIST_PUSH(checker->arena, sealing->pieces, (struct piece){ extent, scope, pou });
}

static void add_pou(struct sealing *sealing, const struct pou *pou)
{
	/* The checksum is that of tokens, which would leave a drawing out. */
	bool is_drawn = pou->syntax->diagram && !pou->syntax->diagram->model->is_textual;
	LIST_EACH(method, pou->syntax->methods)
		is_drawn |= (*method)->diagram && !(*method)->diagram->model->is_textual;
	if (is_drawn)
		check_error(sealing->checker, pou->span, "a sealed block cannot use %s, which is a diagram", pou->name);
	add_piece(sealing, pou->syntax->extent, pou->scope, pou);
	LIST_EACH(method, pou->syntax->methods) {
		const struct symbol *symbol = name_map_get(&pou->scope->members->symbols, (*method)->name.name);
		add_piece(sealing, (*method)->extent, symbol->pou->scope, symbol->pou);
	}
}

static void add_found(struct sealing *sealing, struct found found)
{
	const struct variable *variable = found.variable;
	if (variable && variable->section == TOKEN_VAR_EXTERNAL)
		variable = variable->alias;
	if (variable && variable->section == TOKEN_VAR_GLOBAL)
		add_piece(sealing, variable->declaration->extent, variable->scope, NULL);
	const struct enumeration *enumeration = found.enumerator ? found.enumerator->type->enumeration : NULL;
	if (enumeration && !enumeration->scope->record && !enumeration->scope->pou)
		add_piece(sealing, enumeration->syntax->span, enumeration->scope, NULL);
	if (found.symbol && found.symbol->pou && found.symbol->pou->kind != POU_METHOD)
		add_pou(sealing, found.symbol->pou);
	else if (found.symbol && found.symbol->declaration)
		add_piece(sealing, found.symbol->declaration->extent, found.symbol->scope, NULL);
}

static bool is_before_type(enum token_kind kind)
{
	return kind == TOKEN_COLON || kind == TOKEN_OF || kind == TOKEN_TO || kind == TOKEN_REF_TO;
}

/* A member, a formal parameter and a field's own name stand for nothing in the scope. */
static bool is_free_name(const struct piece *piece, enum token_kind before, enum token_kind after)
{
	bool is_formal =
		(before == TOKEN_OPEN || before == TOKEN_COMMA) && (after == TOKEN_ASSIGN || after == TOKEN_OUTPUT);
	bool is_declared = !piece->pou && !is_before_type(before) && before != TOKEN_ASSIGN &&
			   (after == TOKEN_COLON || after == TOKEN_AT);
	return before != TOKEN_DOT && before != TOKEN_HASH && !is_formal && !is_declared;
}

static void follow_name(struct sealing *sealing, const struct piece *piece, const char *text, const struct token *token,
			enum token_kind before)
{
	struct checker *checker = sealing->checker;
	struct iec_name name = { arena_copy(checker->arena, text + token->offset, token->length) };
	enum token_kind after = token[1].kind;
	struct found found = find_name(checker, piece->scope, name, WANT_VARIABLE | WANT_ENUMERATOR);
	add_found(sealing, found);
	if (found.variable && !is_before_type(before) && after != TOKEN_HASH &&
	    !((after == TOKEN_OPEN || after == TOKEN_DOT) && found.variable->type->form == FORM_SCALAR))
		return;
	found = find_name(checker, piece->scope, name, WANT_SYMBOL);
	for (; found.symbol && found.symbol->members && token[1].kind == TOKEN_DOT && token[2].kind == TOKEN_IDENTIFIER;
	     token += 2)
		found = find_in_members(found.symbol->members,
					arena_copy(checker->arena, text + token[2].offset, token[2].length),
					WANT_VARIABLE | WANT_ENUMERATOR | WANT_SYMBOL);
	const struct members *list = found.symbol ? NULL : name_map_get(&checker->file_lists, name.name);
	if (list && token[1].kind == TOKEN_DOT && token[2].kind == TOKEN_IDENTIFIER)
		found = find_in_members(list, arena_copy(checker->arena, text + token[2].offset, token[2].length),
					WANT_VARIABLE);
	add_found(sealing, found);
}

static bool is_in_method(const struct piece *piece, uint32_t offset, uint32_t *next)
{
	const struct pou_syntax *syntax = piece->pou ? piece->pou->syntax : NULL;
	for (; syntax && *next < syntax->methods.count; ++*next) {
		struct span method = syntax->methods.items[*next]->extent;
		if (offset < method.offset + method.length)
			return offset >= method.offset;
	}
	return false;
}

static void append_token(struct text *text, const char *source, const struct token *token)
{
	bool is_string = token->kind == TOKEN_STRING || token->kind == TOKEN_WSTRING;
	if (token->attributes)
		text_printf(text, "{%u}", token->attributes);
	for (const char *at = source + token->offset; at < source + token->offset + token->length; at++)
		text_append_char(text, (char)(is_string ? *at : toupper((unsigned char)*at)));
}

/* The whole file is read again, since conditions before a piece decide what it holds. */
static const struct tokens *tokens_of(struct checker *checker, const struct source *source)
{
	const char *key = arena_format(checker->arena, "%p", (const void *)source);
	struct tokens *kept = name_map_get(&checker->sealed_files, key);
	if (kept)
		return kept;
	struct report repeated = { 0 };
	kept = ARENA_NEW(checker->arena, struct tokens);
	lex_source(source, MAX_TOKENS, kept, &repeated);
	struct token *items = kept->items;
	kept->items = arena_copy(checker->arena, items, kept->count * sizeof(*items));
	free(items);
	report_release(&repeated);
	name_map_put(&checker->sealed_files, checker->arena, key, kept);
	return kept;
}

static int compare_offset(const void *offset, const void *token)
{
	uint32_t one = *(const uint32_t *)offset, other = ((const struct token *)token)->offset;
	return (one > other) - (one < other);
}

/* Methods are pieces of their own, so it does not matter whether they stand inside their block or after it. */
static void append_piece(struct sealing *sealing, struct piece piece)
{
	struct span extent = piece.extent;
	const struct tokens *tokens = tokens_of(sealing->checker, extent.source);
	const struct token *first =
		bsearch(&extent.offset, tokens->items, tokens->count, sizeof(*first), compare_offset);
	uint32_t method = 0;
	for (const struct token *token = first; token && token->offset < extent.offset + extent.length; token++) {
		enum token_kind before = token == first ? TOKEN_END : token[-1].kind;
		if (is_in_method(&piece, token->offset, &method))
			continue;
		text_append_char(&sealing->text, token->starts_line || token == first ? '\n' : ' ');
		append_token(&sealing->text, extent.source->text, token);
		if (token->kind == TOKEN_IDENTIFIER && is_free_name(&piece, before, token[1].kind))
			follow_name(sealing, &piece, extent.source->text, token, before);
	}
}

/* What the seal says about its tester is covered too. */
static bool compute_checksum(struct checker *checker, const struct pou *pou, const char *const *details,
			     char checksum[SHA256_TEXT_SIZE])
{
	struct sealing sealing = { checker };
	bool is_sound = true;
	add_pou(&sealing, pou);
	for (uint32_t i = 0; i < sealing.pieces.count && checker_enter(checker, pou->span); i++) {
		append_piece(&sealing, sealing.pieces.items[i]);
		checker_leave(checker);
	}
	for (; *details; details++) {
		const char *text = pragma_text(checker, pou->syntax->seal, *details, "");
		is_sound &= text != NULL;
		text_printf(&sealing.text, "\n%s=%s", *details, text ? text : "");
	}
	sha256_text(sealing.text.bytes, sealing.text.length, checksum);
	text_release(&sealing.text);
	return is_sound;
}

void check_seal(struct checker *checker, struct pou *pou)
{
	static const char *const names[] = { "checksum", "tester", "company", "body", "certificate", NULL };
	const struct pragma *seal = pou->syntax && !pou->is_dispatcher ? pou->syntax->seal : NULL;
	char checksum[SHA256_TEXT_SIZE];
	if (!seal || !check_pragma(checker, seal, names) || !compute_checksum(checker, pou, names + 1, checksum))
		return;
	const char *stated = pragma_text(checker, seal, names[0], "");
	if (stated && !*stated)
		check_error(checker, seal->span,
			    "the seal of %s lacks its checksum; once the block is tested, add checksum := '%s'",
			    pou->name, checksum);
	else if (stated && !names_equal(stated, checksum))
		check_error(
			checker, seal->span,
			"the seal of %s is broken: the block, or something that it uses, has changed since its checksum was taken",
			pou->name);
}
