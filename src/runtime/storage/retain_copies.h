/*
 * The dated copies of retained values, which are kept before anything erases such values. Each is a retain file named
 * retain-NUMBER-DATE-CAUSE.st or .fs. The functions block.
 */
#pragma once

#include "runtime/storage/retain_file.h"

enum {
	RETAIN_COPY_GENERATIONS = 8, /* for each resource */
	RETAIN_COPY_NAME_SIZE = 64
};

struct retain_copy {
	const char *name, *path, *cause;
	enum image_resource_kind kind;
	uint32_t number; /* rises with each copy, whatever the clock does */
	int64_t wall_ns;
};

struct retain_copies {
	LIST_OF(struct retain_copy) list;
};

bool retain_copy_is_name(const char *name);

/* The newest first. */
bool retain_copies_list(const struct store *store, struct arena *arena, struct retain_copies *copies,
			struct error *error);

/*
 * Keeps these values, unless the newest copy has just them, and drops the oldest copies. `cause` is a word in lower
 * case. `name` gets the copy's name; if it holds one already, that copy is brought up to date instead.
 */
bool retain_copies_add(const struct store *store, enum image_resource_kind kind, const struct stored_values *values,
		       const char *cause, char name[RETAIN_COPY_NAME_SIZE], struct error *error);

/* The same for the retain file, while nothing saves. A damaged one is set aside instead, and `name` stays empty. */
bool retain_copies_keep(const struct store *store, enum image_resource_kind kind, const char *cause,
			char name[RETAIN_COPY_NAME_SIZE], struct error *error);

/*
 * For a retain file that is damaged or missing: keeps what is good of the previous project's values and of the save
 * before the last, which may be the only ones left. `name` gets that of the newer, or stays empty.
 */
bool retain_copies_salvage(const struct store *store, enum image_resource_kind kind, char name[RETAIN_COPY_NAME_SIZE],
			   struct error *error);

/* Before the previous project's values are replaced: keeps them if they hold the last copy of a value that was lost. */
bool retain_copies_keep_previous(const struct store *store, enum image_resource_kind kind, struct error *error);
