/*
 * Typed values from the nodes of a project file. Each reports what is wrong and returns false. A
 * node that is NULL or wrong leaves the value as it was, so the caller sets the default first.
 */
#pragma once

#include "base/report.h"
#include "base/tree.h"

enum {
	FIELD_MAX_NAME_LENGTH = 128
};

/* Of a node's key, or of the node if it is in a list. */
struct span field_key_span(const struct tree *node);

/* True for a map, and for a key without a value, which is an empty one. False for NULL, without a message. */
bool field_is_map(struct report *report, const struct tree *node);
/* The same, and reports each key that is not in `keys`, which ends with NULL. */
bool field_has_keys(struct report *report, const struct tree *node, const char *const *keys);
/* Reports a missing key, unless a misspelling of it has been reported as unknown. */
const struct tree *field_require(struct report *report, const struct tree *map, const char *key);

/* The items of a list. Anything else is a list of one, but for NULL and a key without a value. */
uint32_t field_items(const struct tree *node, const struct tree **items);

/* Whether `name` is an identifier. Where `hyphens` is set, it may contain these too. */
bool field_check_name(struct report *report, struct span span, const char *name, bool hyphens);

/* The text is copied. */
bool field_text(struct report *report, const struct tree *node, struct arena *arena, const char **value);
bool field_boolean(struct report *report, const struct tree *node, bool *value);
bool field_integer(struct report *report, const struct tree *node, uint32_t min, uint32_t max, uint32_t *value);
/* A finite number. */
bool field_real(struct report *report, const struct tree *node, double *value);
bool field_duration(struct report *report, const struct tree *node, int64_t min_ns, int64_t max_ns, int64_t *ns);
/* `choices` ends with NULL. */
bool field_choice(struct report *report, const struct tree *node, const char *const *choices, uint32_t *index);
/* A number from `min` to `max`, or one of the three `named` ones: high or error, medium or warning, low or info. */
bool field_priority(struct report *report, const struct tree *node, uint32_t min, uint32_t max, const uint32_t named[3],
		    uint32_t *value);
/* A CPU's number or a list of them, as a mask. */
bool field_cpus(struct report *report, const struct tree *node, uint64_t *cpus);
