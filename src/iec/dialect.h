/*
 * The choices in which IEC 61131-3 tools differ. Each source has its dialect, so a project may mix them: code
 * behaves as the file that it is written in, and a type as the file that declares it.
 */
#pragma once

#include "base/derivation.h"

enum dialect_id {
	DIALECT_IEC,
	DIALECT_OPENPLC,
	DIALECT_CODESYS,
	DIALECT_COUNT
};

/* A zeroed row is the standard. */
struct dialect {
	/* Arithmetic. */
	bool wraps; /* an integer overflow is no fault */
};

extern const struct dialect dialects[DIALECT_COUNT];
/* Ends with NULL. */
extern const char *const dialect_names[DIALECT_COUNT + 1];

/* The standard's for a span that is nowhere. */
static inline const struct dialect *dialect_at(struct span span)
{
	return &dialects[span.source ? source_file(span.source)->dialect : DIALECT_IEC];
}

/* DIALECT_COUNT if there is none of that name. */
enum dialect_id dialect_named(const char *name);
/* Before the source is compiled. */
void dialect_assign(const struct source *source, enum dialect_id dialect);
