/* Any bytes, through decoding and the lexer. The tokens must lie in the text, in order. */
#include <stdlib.h>

#include "base/encoding.h"
#include "fuzz.h"
#include "iec/limits.h"
#include "iec/syntax/lexer.h"

static void check_tokens(const struct source *source, const struct tokens *tokens)
{
	uint32_t end = 0;
	for (const struct token *token = tokens->items; token < tokens->items + tokens->count; token++) {
		if (token->offset < end || (token->kind == TOKEN_END) != !token->length)
			abort();
		end = token->offset + token->length;
	}
	if (end != source->length)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct arena arena = { 0 };
	struct text text = { 0 };
	struct report report = { 0 };
	struct tokens tokens;
	if (encoding_decode(data, size, &text, NULL)) {
		const struct source *source = source_create(&arena, "fuzz.st", text_string(&text), text.length);
		if (lex_source(source, MAX_TOKENS, &tokens, &report)) {
			check_tokens(source, &tokens);
			free(tokens.items);
		}
	}
	report_release(&report);
	text_release(&text);
	arena_release(&arena);
	return 0;
}
