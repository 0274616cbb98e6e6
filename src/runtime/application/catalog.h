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
	/* Not stored. */
	uint32_t type, flags;
	uint64_t owners; /* the part of the signature that comes from those function blocks */
};

/* Constants, aliases, scratch and transient fields are left out. */
struct catalog {
	struct arena arena;
	const struct ir_module *module;
	LIST_OF(struct item) items;
	struct name_map by_path;
};

void catalog_build(struct catalog *catalog, const struct ir_module *module, bool only_retained);
void catalog_release(struct catalog *catalog);

/*
 * The item that takes the value of `old`, from another catalog: it has the same path and type. An enumeration
 * may have gained values at its end. For a group, the path is enough. NULL if there is none.
 */
const struct item *catalog_match(const struct catalog *catalog, const struct item *old);
