#include "import/composer.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "base/names.h"

static void add_piece(struct composer *composer, struct span origin, bool is_copy)
{
	struct derivation *derivation = &composer->derivation;
	struct source_piece *last =
		derivation->pieces.count ? &derivation->pieces.items[derivation->pieces.count - 1] : NULL;
	if (!last)
		derivation->file = source_file(origin.source);
	if (last && is_copy && last->is_copy && last->place == composer->place &&
	    last->origin.source == origin.source && last->origin.offset + last->origin.length == origin.offset)
		last->origin.length += origin.length;
	else
		LIST_PUSH(composer->arena, derivation->pieces,
			  (struct source_piece){ (uint32_t)composer->text.length, is_copy, origin, composer->place });
}

void compose(struct composer *composer, struct span origin, const char *format, ...)
{
	add_piece(composer, origin, false);
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&composer->text, format, arguments);
	va_end(arguments);
}

void compose_bytes(struct composer *composer, struct span origin, const char *bytes, size_t size)
{
	add_piece(composer, origin, false);
	text_append_bytes(&composer->text, bytes, size);
}

void compose_copy(struct composer *composer, struct span text)
{
	if (!text.source)
		return;
	add_piece(composer, text, true);
	text_append_bytes(&composer->text, text.source->text + text.offset, text.length);
}

void compose_code(struct composer *composer, struct span text, const char *name)
{
	const struct source_place *outer = composer->place;
	struct source_place place = { name, .counts_lines = true };
	composer->place = arena_copy(composer->arena, &place, sizeof(place));
	compose_copy(composer, text);
	composer->place = outer;
	if (text.source)
		compose(composer, (struct span){ text.source, text.offset + text.length, 0 }, "\n");
}

void compose_diagram(struct composer *composer, struct span origin, struct diagram *diagram)
{
	compose(composer, origin, "\n__DIAGRAM %u\n", composer->derivation.diagrams.count);
	LIST_PUSH(composer->arena, composer->derivation.diagrams, diagram);
}

const struct source *composer_finish(struct composer *composer)
{
	struct arena *arena = composer->arena;
	struct source *source = NULL;
	if (composer->derivation.file) {
		source = ARENA_NEW(arena, struct source);
		source->path = composer->derivation.file->path;
		source->text = arena_copy(arena, text_string(&composer->text), composer->text.length);
		source->length = (uint32_t)composer->text.length;
		source->derivation = arena_copy(arena, &composer->derivation, sizeof(composer->derivation));
	}
	text_release(&composer->text);
	*composer = (struct composer){ arena };
	return source;
}

const struct source_place *place_named(struct arena *arena, const char *text)
{
	return arena_copy(arena, &(struct source_place){ text }, sizeof(struct source_place));
}

const char *span_text(struct arena *arena, struct span span)
{
	return span.length ? arena_copy(arena, span.source->text + span.offset, span.length) : "";
}

struct span span_trimmed(struct span span)
{
	while (span.length && isspace((unsigned char)span.source->text[span.offset + span.length - 1]))
		span.length--;
	for (; span.length && isspace((unsigned char)span.source->text[span.offset]); span.length--)
		span.offset++;
	return span;
}

bool span_is(struct span span, const char *word)
{
	return span.source && names_equal_bytes(word, span.source->text + span.offset, span.length);
}

int32_t span_number(struct span span)
{
	double number = span.length ? strtod(span.source->text + span.offset, NULL) : 0;
	return isnan(number) ? 0 : (int32_t)lround(fmax(-1e9, fmin(number, 1e9)));
}
