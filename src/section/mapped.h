/* Tells a plugin's describe() which elements of a row are mapped. Private to src/section. */
#pragma once

#include "base/names.h"
#include "section/section.h"

/* All but `uses` starts as zero. */
struct mapped_index {
	const struct address_uses *uses;
	struct arena arena;
	struct name_map stems; /* from the leading parts of addresses to the uses that have them */
	bool is_filled;
};

/* The runs lie in `arena`, in the order of their numbers. Returns their count. */
uint32_t mapped_index_find(struct mapped_index *index, const struct section *section, const struct pss4k_address *row,
			   struct arena *arena, const struct pss4k_run **runs);
