/* Checks a tree of settings against a plugin's table, and fills the plugin's struct. */
#pragma once

#include "base/tree.h"
#include "pss4k/plugin.h"

struct settings_reader {
	const struct pss4k_plugin *plugin;
	const char *directory; /* for relative paths, or NULL */
	struct arena *arena;   /* takes the values */
	struct report *report;
	LIST_OF(struct setting_origin {
		const void *member;
		struct span span; /* of the value, or of what holds it if it is absent */
		bool given;
	})
	origins;
};

/* Returns the struct, which is incomplete if errors were reported. `tree` may be NULL; `where` is its key. */
void *settings_read(struct settings_reader *reader, const struct tree *tree, struct span where);

/* Where the value at `member` came from. NULL if no setting lies there. */
const struct setting_origin *settings_origin(const struct settings_reader *reader, const void *member);
