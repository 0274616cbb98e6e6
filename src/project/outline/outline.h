/* An image as a list of named parts, each with a value or a checksum, by which two images are compared. */
#pragma once

#include "base/error.h"
#include "image/image.h"

/* A difference is shown only if none of a lower rank explains it. */
enum outline_rank {
	OUTLINE_WRITTEN,  /* a POU, a mapping or a setting */
	OUTLINE_COMPILED, /* also changes with what it uses; only its own resource can explain it */
	OUTLINE_FILE,
	OUTLINE_CHUNK,
	OUTLINE_RANK_COUNT
};

struct outline_item {
	bool is_failsafe;
	enum outline_rank rank;
	const char *kind, *name; /* as people read them: "function block", "Valve" */
	const char *value;
};

/* A zeroed struct is empty. Release its arena. */
struct outline {
	struct arena arena;
	const char *project, *device, *checksum;
	const char *fs_checksum; /* "" without an FS resource */
	LIST_OF(struct outline_item) items;
};

void outline_make(struct outline *outline, const struct image *image);

/* Appends the image's outline as lines of JSON, which outline_parse() reads. */
void outline_format(const struct image *image, struct text *text);
bool outline_parse(struct outline *outline, const struct text *text, struct error *error);

/* One of the two is NULL for a part that was added or removed. */
struct outline_difference {
	const struct outline_item *before, *after;
};

struct outline_differences {
	LIST_OF(struct outline_difference) list; /* FS first, then by kind and name */
};

/* It orders the outlines' items. The differences lie in the arena of `after`. */
void outline_compare(struct outline *before, struct outline *after, struct outline_differences *differences);
