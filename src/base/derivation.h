/*
 * Sources that are made from a user's file, such as the text inside an XML element. Lines, columns and messages of
 * such a source are those of the file.
 */
#pragma once

#include "base/report.h"

/* What the user's editor calls a part of a file. */
struct source_place {
	const char *text;  /* "Main, network 2, coil 'lamp'" */
	const char *body;  /* the name of the diagram that it is an element of; else NULL */
	uint32_t element;  /* in that diagram */
	bool counts_lines; /* it is a text with line numbers of its own */
};

/* Reaches from `offset` to the next piece. */
struct source_piece {
	uint32_t offset;
	bool is_copy;       /* byte for byte; else all of the piece stands for all of `origin` */
	struct span origin; /* may be in a derived source itself */
	const struct source_place *place;
};

struct diagram;

struct derivation {
	const struct source *file;
	LIST_OF(struct source_piece) pieces; /* the first starts at 0 */
	LIST_OF(struct diagram *) diagrams;  /* the text `__DIAGRAM n` stands for one of these */
	const char *list_name;               /* of the global variables in it; NULL if that is the file's name */
};

/* The user's file: the source itself, unless it is derived. */
static inline const struct source *source_file(const struct source *source)
{
	return source && source->derivation ? source->derivation->file : source;
}

/* The same place in the user's file. */
struct span span_origin(struct span span);
/* NULL if it has none. `line` gets the line within the place if that counts its lines, and else 0; it may be NULL. */
const struct source_place *span_place(struct span span, uint32_t *line);
/* The piece of a derived source that a span starts in. */
const struct source_piece *span_piece(struct span span);
