/* An XML file as a tree that knows where each part stands. Names are without their namespace prefixes. */
#pragma once

#include "base/report.h"

struct xml_attribute {
	const char *name;
	struct span value;
};

struct xml_node {
	const char *name;
	struct span span; /* of the name in its start tag */
	struct span text; /* all that it and the elements in it hold, with entities and CDATA resolved */
	const struct xml_attribute *attributes;
	uint32_t attribute_count;
	const struct xml_node *first, *next; /* its first child, and its next sibling */
};

/* The root, or NULL after an error. A DOCTYPE is refused, and so are files past the limits of import/limits.h. */
const struct xml_node *xml_parse(struct arena *arena, const struct source *file, struct report *report);

/* All of these take NULL for a node, which has nothing. Names of elements and attributes ignore case. */

bool xml_is(const struct xml_node *node, const char *name);
/* The first of that name. `path` may lead through several, as in "types/pous". */
const struct xml_node *xml_child(const struct xml_node *node, const char *path);
/* The next sibling of the same name. */
const struct xml_node *xml_next(const struct xml_node *node);
/* Nowhere if it is not given. */
struct span xml_attribute(const struct xml_node *node, const char *name);
/* Without the white space at its ends. */
struct span xml_text(const struct xml_node *node);
/* Whether the attribute is "true" or "1". */
bool xml_flag(const struct xml_node *node, const char *name);
/* Rounded, and within a thousand million; 0 if it is no number. */
int32_t xml_number(const struct xml_node *node, const char *name);

/* Each child, and each that xml_child() and xml_next() find. */
#define XML_CHILDREN(child, node) \
	for (const struct xml_node *(child) = (node) ? (node)->first : NULL; (child); (child) = (child)->next)
#define XML_EACH(child, node, path) \
	for (const struct xml_node *(child) = xml_child(node, path); (child); (child) = xml_next(child))
