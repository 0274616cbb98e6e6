/* Puts a source together from parts of a user's file and from words of the reader's own; see base/derivation.h. */
#pragma once

#include "base/derivation.h"

/* Set `arena`, and leave the rest zeroed. */
struct composer {
	struct arena *arena;
	const struct source_place *place; /* of what is added from now on; may be NULL */
	struct text text;
	struct derivation derivation;
};

/* Words that the file only implies. A message about them points to `origin`. */
PRINTF_LIKE(3) void compose(struct composer *composer, struct span origin, const char *format, ...);
/* Bytes that are written differently at `origin`, as an XML entity is. */
void compose_bytes(struct composer *composer, struct span origin, const char *bytes, size_t size);
/* The text of a span. */
void compose_copy(struct composer *composer, struct span text);
/* A body in Structured Text or Instruction List. Messages name it, and count lines from its start. */
void compose_code(struct composer *composer, struct span text, const char *name);
/* A body that is a diagram. */
void compose_diagram(struct composer *composer, struct span origin, struct diagram *diagram);

/* NULL if nothing was added. The composer is empty afterwards. */
const struct source *composer_finish(struct composer *composer);

/* A place that is no element of a diagram. The text is not copied. */
const struct source_place *place_named(struct arena *arena, const char *text);

/* The text of a span, in the arena. */
const char *span_text(struct arena *arena, struct span span);
/* Without the white space at its ends. */
struct span span_trimmed(struct span span);
/* Rounded, and within a thousand million; 0 if its text is no number. */
int32_t span_number(struct span span);
/* Whether its text is this word, ignoring case. False for a span that is nowhere. */
bool span_is(struct span span, const char *word);
