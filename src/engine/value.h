/* Values of any type in memory, at any alignment, as IEC 61131-3 literals in UTF-8. */
#pragma once

#include "base/error.h"
#include "base/text.h"
#include "engine/ir.h"

/*
 * Appends 42, Idle, 'it$'s', [1, 2] or (a := 1, b := TRUE). An array of several dimensions is one
 * flat list, as in a declaration. Hidden fields and aliases are left out, and a union shows its
 * largest field. A reference is NULL, or the address that it holds.
 */
void value_format(const struct ir_module *module, uint32_t type, const void *bytes, struct text *text);

/* Where value_format_part() goes on. A zeroed one is at the start. */
struct value_cursor {
	struct text steps; /* the element or field at each level, as uint32_t, the outermost last */
	size_t limit;
	bool needs_comma;
};

/*
 * The same in parts, for a value whose literal is too long to hold: it stops once `text` has `limit` bytes.
 * Returns whether it has reached the end. Release `cursor->steps` in any case.
 */
bool value_format_part(const struct ir_module *module, uint32_t type, const void *bytes, struct value_cursor *cursor,
		       size_t limit, struct text *text);

/*
 * Reads all of `text` into `bytes`, which hold the old value: elements and fields that it does not
 * name keep theirs, and so does everything after an error. Beyond what value_format() writes, it
 * takes Mode#Idle, an enumerator's number, [3(0), 1], nested rows, and a whole string without its
 * quotes. A string that is too long and a number outside its subrange are errors.
 */
bool value_parse(const struct ir_module *module, uint32_t type, const char *text, void *bytes, struct error *error);

/* A string as plain UTF-8, without quotes or escapes. Storing fails if the text is malformed or too long. */
void value_format_text(const struct ir_type *type, const void *bytes, struct text *text);
bool value_store_text(const struct ir_type *type, const char *text, void *bytes, struct error *error);

/* Whether a scalar type has this value: it fits the kind, the subrange and the enumeration. */
bool value_is_admissible(const struct ir_type *type, union ir_value value);

/* Appends the type's declared name, or else INT, STRING[80], INT (0..9) or ARRAY[1..2, 0..3] OF REAL. */
void value_format_type(const struct ir_module *module, uint32_t type, struct text *text);
