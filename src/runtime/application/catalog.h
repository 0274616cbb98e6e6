/* A module's state as a flat list, by which values find their place in another version of the program. */
#pragma once

#include "base/names.h"
#include "engine/ir.h"

/* Stored with retained values: append only. */
enum item_kind {
	ITEM_VALUE,     /* a scalar, string or union, or an array of plain data */
	ITEM_INSTANT,   /* a reading of the monotonic clock */
	ITEM_REFERENCE, /* never retained */
	ITEM_GROUP      /* a structure or array whose parts follow it; never retained */
};

struct item {
	const char *path;
	enum item_kind kind;
	uint32_t offset, size;
	uint32_t enumerators; /* how many its type has */
	uint64_t signature;   /* of its type, and of the names of the function blocks that it lies in */
	uint32_t type, flags;
	uint64_t owners;           /* the part of the signature that comes from those function blocks */
	const char *library_block; /* the type of the outermost library block that it lies in; or NULL */
};

/* Constants, aliases, scratch and transient fields are left out. */
struct catalog {
	struct arena arena;
	const struct ir_module *module;
	bool only_retained;
	LIST_OF(struct item) items;
	LIST_OF(struct item) groups; /* with `only_retained`, they are here and not among the items */
	struct name_map by_path;     /* of both */
};

void catalog_build(struct catalog *catalog, const struct ir_module *module, bool only_retained);
void catalog_release(struct catalog *catalog);

/*
 * The item with the path and signature of `old`, from another catalog. An enumeration may have gained values at its
 * end. For a group, the path is enough. NULL if there is none.
 */
const struct item *catalog_match(const struct catalog *catalog, const struct item *old);

/* The signature that the item would have with an elementary type, or with an `array` of that. */
uint64_t catalog_signature(const struct item *item, const struct ir_type *type, const struct ir_type *array);
