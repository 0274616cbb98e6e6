/* Finds the few rows of a section that an address may belong to. Private to src/section. */
#pragma once

#include "base/names.h"
#include "section/section.h"

/* A zeroed struct is empty. */
struct address_index {
	struct name_map stems;     /* from the whole parts before a row's first number or index, to such rows */
	struct name_map open_rows; /* those that are offered whole until the mappings are known */
	const struct pss4k_notation *notation; /* or NULL */
};

void address_index_add(struct address_index *index, struct arena *arena, const char *name, uint32_t row);

/* The length of the whole parts before a row's first number or index. */
size_t address_stem_length(const char *name);
/* The element's number, if the address has the row's form. */
bool address_number(const struct pss4k_address *row, const char *address, uint64_t *number);
/* The address as the section's rows spell it: itself, or `buffer`. */
const char *address_own_spelling(const struct section *section, const char *address, char buffer[PSS4K_SPELLING_SIZE]);

const struct address_index *section_address_index(const struct section *section);
