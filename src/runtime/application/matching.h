/* Finds where an item of one version of a program has its place in another, by its path. */
#pragma once

#include "runtime/application/catalog.h"
#include "runtime/application/conversion.h"

/*
 * An old item, or a part of it, and its place. An array is one item while it holds plain data, and else has an item for
 * each value, so an edit can divide an item or merge several.
 */
struct match {
	const char *part;        /* what its path adds to that of the old item; it lasts as long as the converter */
	uint32_t from;           /* its offset in the old item */
	const struct item *item; /* that it lies in now; NULL if it has no place */
	uint32_t to;             /* its offset in the new memory */
	const struct conversion *conversion;
	const char *cause; /* why it has no place */
};

struct matches {
	LIST_OF(struct match) list;
};

/* Replaces `matches`, in the converter's arena, with those of a value or an instant. The converter is the catalog's. */
void matching_find(const struct catalog *catalog, struct converter *converter, const struct ir_module *old_module,
		   const struct item *old, struct matches *matches);

/* Whether the catalog has anything at this path, below it, or in an item above it. */
bool matching_knows(const struct catalog *catalog, const char *path);

/* A value that does not reach the new program, or not all of it. */
struct value_loss {
	const char *path, *cause;
};

struct value_losses {
	LIST_OF(struct value_loss) list;
	uint32_t hidden; /* further ones, of variables that are not shown */
};

/* Adds what the tally has found, if it is a loss, and empties its causes. */
void value_losses_add(struct value_losses *losses, struct arena *arena, const struct item *old,
		      const struct conversion_tally *tally);

/* Appends "PATH (CAUSE), ... and N more". */
void value_losses_describe(const struct value_losses *losses, struct text *text);
